"""Small books in which every ECL is a round percentage, and their returns as plain numbers."""

import csv
import shutil
import subprocess
import sys
from pathlib import Path

from ledger.book import session_of
from ledger.core.dates import day_of
from reports.returns.finrep import finrep_of
from tests.programs import lacking

LEI = "529900SYNTHETIC00045"
DEC, MAR, JUN = "2025-12-31", "2026-03-31", "2026-06-30"


def policy(rate=0.01, lifetime=0.1, staging=None, **keys):
    """The ECL is `rate` in stage 1, `lifetime` in stage 2 and 50% in stage 3. Half is drawn."""
    losses = {"method": "loss_rate", "loss_rate": rate, "lifetime_loss_rate": lifetime}
    return {
        "framework": "ifrs9",
        "grades": [{"name": "A", "pd": 0.01}, {"name": "X", "default": True}],
        "staging": {"rules": ["watchlist"], **(staging or {})},
        "measurement": losses | {"lgd": 0.5, "ccf": 0.5, "discount": "none", "life_months": 24},
        **keys,
    }


def record(book, text, late=None):
    """A line is a date, an event, an instrument or `-`, and `column=value` for each other column.

    A loan is to a firm, at no interest, until 2035, unless it says otherwise.
    """
    rows = []
    for line in filter(str.strip, text.splitlines()):
        date, event, instrument, *more = line.split()
        row = {"date": date, "event": event, "instrument": instrument.strip("-")}
        if event == "origination":
            row |= {"sector": "non_financial", "rate": 0, "maturity": "2035-12-31"}
        if event in ("judgement", "rebuttal", "overlay"):
            row |= {"reason": "reviewed", "approver": "committee", "expires": "2099-12-31"}
        rows.append(row | dict(item.split("=") for item in more) | {"ref": f"r{next(book._files)}"})
    return book.import_events(book.rows(rows), late=late)


def filled(book, day):
    return finrep_of(session_of(book).snapshot(), day_of(day))


def cells(returned, table, row):
    """A row's cells that are not 0, by the column's number."""
    found = returned.table(table).cells.items()
    return {int(c): v.minor for (r, c), v in found if int(r) == row and v and v.minor}


def members(returned, table, row, column):
    """A cell's amounts by instrument."""
    found = returned.table(table).instruments(f"{row:04}", f"{column:04}")
    return dict(found.itertuples(index=False))


def written(folder):
    with (Path(folder) / "finrep.csv").open(encoding="utf-8") as file:
        return {(r["table"], r["row"], r["column"]): r["value"] for r in csv.DictReader(file)}


def xbridge(package):
    """What the EBA's filing rules find. Its pins are not ours, so it has its own environment."""
    program = shutil.which("xbridge", path=Path(sys.prefix) / "xbridge" / "bin")
    if not program:
        lacking("eba-xbridge", "Run: make .venv/xbridge/bin/xbridge")
    return subprocess.run([program, "validate", "--eba", package], capture_output=True, text=True)
