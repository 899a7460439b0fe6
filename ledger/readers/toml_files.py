"""Reading a TOML file, and saying what is wrong with its syntax."""

import re
import tomllib
from pathlib import Path
from typing import Any

from ledger.core.errors import Problem, Refusal
from ledger.messages import say, sentences
from ledger.readers.cells import composed
from ledger.readers.complaints import without_mapping
from ledger.readers.decoding import to_utf8
from ledger.readers.unpacking import file_bytes
from ledger.readers.vocabulary import NO_VOCABULARY, Vocabulary

LARGEST_TOML_BYTES = 16 * 2**20

_SYNTAX_REMEDIES = (
    ("[“”‘’]", "toml_files.remedy.straight_quotes"),
    ("[\u3000\xa0＝［］]", "toml_files.remedy.plain_signs"),
    (r"^\s*[^\s\"'#=]*[^\x00-\x7f][^=]*=", "toml_files.remedy.quote_key"),
    (r"=\s*[\d.]+\s*%", "toml_files.remedy.fraction"),
    (r"=\s*-?\d+,\d", "toml_files.remedy.no_commas"),
    (r"=\s*(True|False|TRUE|FALSE)\b", "toml_files.remedy.lower_case"),
    (r'=\s*"[^"]*\\', "toml_files.remedy.single_quotes"),
)


def read_toml(path: str | Path, vocabulary: Vocabulary = NO_VOCABULARY) -> dict[str, Any]:
    """A TOML file's data, in any encoding that can be told. Refuses bad syntax, by line."""
    path = Path(path)
    try:
        data = to_utf8(file_bytes(path, LARGEST_TOML_BYTES), path.name, None, vocabulary, [])
    except Refusal as refusal:
        # The usual remedy offers an option that these files do not have.
        problem = refusal.problems[0]
        message = without_mapping(problem.message)
        raise Refusal(Problem(message, problem.file, problem.row)) from None
    text = re.sub(r"\r+\n?", "\n", composed(data.decode()))
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise Refusal(_syntax_problem(str(error), text, path.name)) from None
    except (RecursionError, ValueError):
        raise Refusal(Problem(say("toml_files.too_deep"), path.name)) from None


def _syntax_problem(error: str, text: str, file: str) -> Problem:
    place = re.search(r" \(at line (\d+), column \d+\)", error)
    lines = text.rstrip("\n").split("\n")
    row = min(int(place[1]), len(lines)) if place else len(lines)
    line, cause = lines[row - 1], error.split(" (at ")[0]
    remedy = next(
        (remedy for pattern, remedy in _SYNTAX_REMEDIES if re.search(pattern, line)),
        "toml_files.remedy.key_and_value",
    )
    if "overwrite" in cause or "twice" in cause:
        remedy = "toml_files.remedy.once"
    fault = say("toml_files.bad_syntax", cause=cause)
    return Problem(sentences(fault, say(remedy)), file, row, value=line.strip())
