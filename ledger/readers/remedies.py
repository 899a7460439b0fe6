"""Remedies that speak of a mapping: how to get one, or what to do where none can be given."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ledger.core.errors import Problem
from ledger.readers.mapping import Mapping

_HOW = " suggest-map drafts a mapping, and --map gives it."
_WITHOUT_A_MAPPING = {
    r"Say in a mapping: date_order.*?\"ymd\"\.": "Write the dates as YYYY-MM-DD.",
    r"Say which the file uses in a mapping.*?\",\"\.": "Write it like 1234 or 1.2340.",
    r"Say what one unit is worth.*?as written\.": "Give them in full, and remove the unit.",
    r"If it means an empty cell, list it.*?\[codes\]\.": "Give the figure, or empty the cell.",
    r"If it stands for no date, list it.*?\]\.": "Correct it.",
    r"list it in a mapping: not_totals = \[.*?\]\.": "give it another name.",
    r", or set (?:round = true|header_row) in a mapping\.": ".",
    r", or name the encoding \(.*?in a mapping\)\.": ".",
    r"Choose one with --sheet.*?in a mapping\.": (
        "Save the right one as a file of its own or, for a model's first file, give --sheet."
    ),
    r"set footer_rows in a mapping\.": "remove it.",
    r", or list the columns in a mapping.*?\]\.": ".",
    r", or name the right one under \[columns\] in a mapping\.": ".",
    # Of these files, only control totals have fixed headers.
    r"Name its columns in a mapping.*?no headers\.": "Call them class and gross.",
}


def workable(problems: Sequence[Problem], takes_mapping: bool, mapping: Mapping) -> list[Problem]:
    """Only tapes and events files take a mapping on the command line."""
    has_mapping = bool(mapping.model_fields_set - {"sheet", "encoding"})
    found = list(problems)
    for place, problem in enumerate(found):
        message = problem.message
        if "a mapping" not in message or has_mapping:
            continue
        if takes_mapping and re.search("--encoding|--sheet", message):
            continue
        if takes_mapping:
            found[place] = replace(problem, message=message + _HOW)
            break
        for pattern, instead in _WITHOUT_A_MAPPING.items():
            message = re.sub(pattern, instead, message)
        found[place] = replace(problem, message=message)
    return found
