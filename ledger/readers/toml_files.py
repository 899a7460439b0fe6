"""Policy and mapping files: reading TOML, and saying what is wrong with its keys."""

import re
import tomllib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Any, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ValidationError

from ledger.core.errors import Problem, Refusal
from ledger.readers.cells import composed
from ledger.readers.decoding import to_utf8
from ledger.readers.unpacking import file_bytes
from ledger.readers.vocabulary import NO_VOCABULARY, Vocabulary
from ledger.words import did_you_mean

LARGEST_TOML_BYTES = 16 * 2**20

ExplainChoice = Callable[[str, str], str | None]
"""Given a key and a value that is not among its choices, a better message than the usual one."""

_SYNTAX_REMEDIES = (
    ("[“”‘’]", 'Use straight quotes (").'),
    ("[\u3000\xa0＝［］]", "Replace full-width or non-breaking spaces and signs with plain ones."),
    (r"^\s*[^\s\"'#=]*[^\x00-\x7f][^=]*=", 'Put a key that is not plain ASCII in quotes: "優良".'),
    (r"=\s*[\d.]+\s*%", "Write a percentage as a fraction: 0.03 for 3%."),
    (r"=\s*-?\d+,\d", "Write numbers with a decimal point and no commas."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r'=\s*"[^"]*\\', "Put text that has a backslash in single quotes."),
)
_WANTED = {
    "model_type": "a section of keys",
    "dict_type": "a section of keys",
    "tuple_type": "a list in square brackets",
    "list_type": "a list in square brackets",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
    "int_type": "a whole number",
    "int_parsing": "a whole number",
    "int_from_float": "a whole number",
    "float_type": "a number",
    "float_parsing": "a number",
}


def read_toml(path: str | Path, vocabulary: Vocabulary = NO_VOCABULARY) -> dict[str, Any]:
    path = Path(path)
    try:
        data = to_utf8(file_bytes(path, LARGEST_TOML_BYTES), path.name, None, vocabulary, [])
    except Refusal as refusal:
        # The usual remedy offers an option that these files do not have.
        problem = refusal.problems[0]
        message = re.sub(r", or name the encoding.*", ".", problem.message)
        raise Refusal(Problem(message, problem.file, problem.row)) from None
    text = re.sub(r"\r+\n?", "\n", composed(data.decode()))
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise Refusal(_syntax_problem(str(error), text, path.name)) from None
    except (RecursionError, ValueError):
        raise Refusal(Problem("holds a value too long or deep to read.", path.name)) from None


def _syntax_problem(error: str, text: str, file: str) -> Problem:
    place = re.search(r" \(at line (\d+), column \d+\)", error)
    lines = text.rstrip("\n").split("\n")
    row = min(int(place[1]), len(lines)) if place else len(lines)
    line, cause = lines[row - 1], error.split(" (at ")[0]
    remedy = next(
        (remedy for pattern, remedy in _SYNTAX_REMEDIES if re.search(pattern, line)),
        "Write key = value, with text in quotes and every bracket closed.",
    )
    if "overwrite" in cause or "twice" in cause:
        remedy = "Give each key and section once."
    return Problem(f"is not valid TOML: {cause}. {remedy}", file, row, value=line.strip())


def explain_invalid(
    error: ValidationError,
    file: str,
    model: type[BaseModel],
    explain_choice: ExplainChoice = lambda *_: None,
) -> Refusal:
    """One problem for each key that a model refused, in the file's own terms."""
    found: dict[str, list[Any]] = {}
    siblings: dict[str, list[str]] = {}
    details = error.errors(include_url=False)
    lists = {_locate(d["loc"], model)[0] for d in details if isinstance(d["input"], list | tuple)}
    for detail in details:
        key, known, wrapped = _locate(detail["loc"], model)
        if wrapped and key.endswith("[1]") and key[:-3] not in lists:
            key = key[:-3]
        found.setdefault(key, []).append(detail)
        siblings[key] = known
    problems = []
    for key, details in found.items():
        # Where one reading of a union got further, the others only add noise.
        deeper = any(other.startswith((f"{key}.", f"{key}[")) for other in found)
        if not (key and deeper):
            problems.append(Problem(_sentence(key, details, siblings[key], explain_choice), file))
    return Refusal(problems)


def _sentence(key: str, details: list[Any], known: list[str], explain_choice: ExplainChoice) -> str:
    # A value of the right kind but out of range need not hear of the other kinds it could be.
    details = [detail for detail in details if detail["type"] not in _WANTED] or details
    first = details[0]
    if first["type"] == "extra_forbidden":
        remedy = did_you_mean(str(first["loc"][-1]).lower(), known)
        return f"{key} is not a known key.{remedy or f' The keys here are {_listed(known)}.'}"
    if first["type"] == "missing":
        return f"{key} is missing. Add it."
    wanted = " or ".join(dict.fromkeys(_wanted(detail) for detail in details))
    wanted = wanted.replace(" or it should be ", " or ").rstrip(".")
    value = first["input"]
    hint = ""
    if first["type"] == "literal_error" and isinstance(value, str):
        hint = did_you_mean(value.lower(), re.findall(r"'([^']*)'", first["ctx"]["expected"]))
        if explained := explain_choice(key, value):
            return explained
    if first["type"] == "less_than_equal" and first["ctx"]["le"] == 1:
        is_percentage = isinstance(value, int | float) and value <= 100
        hint = f" For {value:g}%, write {value / 100:g}." if is_percentage else ""
    if not isinstance(value, dict | list | tuple | BaseModel):
        shown = str(value).lower() if isinstance(value, bool) else str(value)[:80]
        key += f' = "{shown}"' if isinstance(value, str) else f" = {shown}"
    ending = "" if wanted.endswith("?") else "."
    return f"{key}: {wanted}{ending}{hint}" if key else f"{wanted}{ending}"


def _listed(known: list[str]) -> str:
    return ", ".join(known) or "none"


def _wanted(detail: Any) -> str:
    if detail["type"] in _WANTED:
        return f"it should be {_WANTED[detail['type']]}"
    message = re.sub("^(Value error|Assertion failed), ", "", detail["msg"])
    return re.sub("^(Input|Tuple|List|String|Value) should", "it should", message).replace(
        " after validation", ""
    )


def _locate(location: tuple[int | str, ...], model: type[BaseModel]) -> tuple[str, list[str], bool]:
    """The dotted key, less pydantic's labels for union members, and the keys allowed beside it.

    Lastly, whether the key takes a single value as a list of one.
    """
    key, known, wrapped = "", [], False
    shapes: list[Any] = [model]
    for step in location:
        sections = [s for s in shapes if isinstance(s, type) and issubclass(s, BaseModel)]
        fields = {f.alias or n: f for s in sections for n, f in s.model_fields.items()}
        if isinstance(step, int):
            key += f"[{step + 1}]"
        elif step not in fields and _is_label(step, shapes):
            continue
        else:
            key += f".{step}" if key else step
            known = list(fields)
            if step in fields:
                shapes = list(_shapes(fields[step].annotation))
                wrapped = any(map(_wraps, [fields[step].rebuild_annotation(), *shapes]))
    return key, known, wrapped


def _wraps(shape: Any) -> bool:
    if get_origin(shape) is not Annotated:
        return False
    inner, *extras = get_args(shape)
    return get_origin(inner) is tuple and any(isinstance(e, BeforeValidator) for e in extras)


def _shapes(annotation: Any) -> Iterator[Any]:
    yield annotation
    for inner in get_args(annotation):
        yield from _shapes(inner)


def _is_label(step: str, shapes: list[Any]) -> bool:
    named = len(shapes) > 1 and any(step == getattr(shape, "__name__", None) for shape in shapes)
    return named or step.endswith("]") or step.startswith("constrained-")
