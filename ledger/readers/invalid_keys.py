"""What is wrong with the keys of a TOML file, in the file's own terms and not pydantic's."""

import re
from collections.abc import Callable, Iterator
from typing import Annotated, Any, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ValidationError

from ledger.core.errors import Problem, Refusal
from ledger.messages import Message, did_you_mean, listing, say, sentences

ExplainChoice = Callable[[str, str], str | None]
"""Given a key and a value that is not among its choices, a better message than the usual one."""

_WANTED = {
    "model_type": "section",
    "dict_type": "section",
    "tuple_type": "list",
    "list_type": "list",
    "string_type": "text",
    "bool_type": "flag",
    "bool_parsing": "flag",
    "int_type": "whole_number",
    "int_parsing": "whole_number",
    "int_from_float": "whole_number",
    "float_type": "number",
    "float_parsing": "number",
    "date_parsing": "date",
    "date_from_datetime_parsing": "date",
}
# pydantic's other complaints, by how their English reads after "Input should".
_LIMITS = {  # not a message
    r"be greater than or equal to (?P<limit>.+)": "toml_files.wanted.at_least",
    r"be greater than (?P<limit>.+)": "toml_files.wanted.above",
    r"be less than or equal to (?P<limit>.+)": "toml_files.wanted.at_most",
    r"be less than (?P<limit>.+)": "toml_files.wanted.below",
    r"be a finite number": "toml_files.wanted.finite",
    r"have at least (?P<limit>\d+) items?, not (?P<found>\d+)": "toml_files.should.more_items",
    r"have at most (?P<limit>\d+) items?, not (?P<found>\d+)": "toml_files.should.fewer_items",
    r"have at least (?P<limit>\d+) characters?": "toml_files.should.longer",
    r"have at most (?P<limit>\d+) characters?": "toml_files.should.shorter",
    r"match pattern (?P<pattern>.+)": "toml_files.should.pattern",
    r"be a valid date": "toml_files.wanted.date",
}


def explain_invalid(
    error: ValidationError,
    file: str,
    model: type[BaseModel],
    explain_choice: ExplainChoice = lambda *_: None,
) -> Refusal:
    """A refusal with one problem for each key that the model refused.

    A validator that raises `ValueError(say(...))` keeps its code, and gains the key and a stop.
    """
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
        hint = did_you_mean(str(first["loc"][-1]).lower(), known)
        keys = listing(known) if known else say("toml_files.no_keys")
        remedy = hint or say("toml_files.keys_are", keys=keys)
        return sentences(say("toml_files.unknown_key", key=key), remedy)
    if first["type"] == "missing":
        return say("toml_files.missing_key", key=key)
    if first["type"] == "union_tag_not_found":
        return say("toml_files.missing_key", key=f"{key}.type")
    value, hint = first["input"], ""
    if first["type"] == "literal_error" and isinstance(value, str):
        if explained := explain_choice(key, value):
            return explained
        hint = did_you_mean(value.lower(), re.findall(r"'([^']*)'", first["ctx"]["expected"]))
    is_fraction = first["type"] == "less_than_equal" and first["ctx"]["le"] == 1
    if is_fraction and isinstance(value, int | float) and value <= 100:
        hint = say("toml_files.as_fraction", percent=value, fraction=value / 100)
    if not isinstance(value, dict | list | tuple | BaseModel):
        shown = str(value).lower() if isinstance(value, bool) else str(value)[:80]
        key += f' = "{shown}"' if isinstance(value, str) else f" = {shown}"
    fault = _with_full_stop(_any_of([*dict.fromkeys(map(_wanted, details))]))
    if not key:
        return fault
    keyed = say("toml_files.at_key", key=key, fault=fault)
    return sentences(Message(fault.code, keyed.texts), hint)


def _wanted(detail: Any) -> Message:
    """A clause on what is wrong or, under `toml_files.wanted`, only the name of what is wanted."""
    if detail["type"] in _WANTED:
        return say(f"toml_files.wanted.{_WANTED[detail['type']]}")
    raised = getattr(detail.get("ctx", {}).get("error"), "args", ())
    if raised and isinstance(raised[0], Message):
        return raised[0]
    if detail["type"] in ("literal_error", "enum"):
        choices = detail["ctx"]["expected"]
        return say("toml_files.wanted.choice", choices=listing(choices.split(" or "), "common.or"))
    if detail["type"] == "union_tag_invalid":
        return say("toml_files.unknown_type", **detail["ctx"])
    reason = re.sub("^(Value error|Assertion failed), | after validation", "", detail["msg"])
    reason = re.sub("^(Input|Tuple|List|String|Value) should", "it should", reason)
    for pattern, code in _LIMITS.items():
        if found := re.fullmatch(f"it should {pattern}", reason):
            return say(code, **found.groupdict())
    return say("toml_files.invalid_value", reason=reason)


def _any_of(wanted: list[Message]) -> Message:
    """One clause for all that the readings of a union wanted."""
    names = [part for part in wanted if part.code.startswith("toml_files.wanted.")]
    if len(names) == len(wanted):
        return say("toml_files.wrong_value", wanted=listing(names, "common.or"))
    first = say("toml_files.wrong_value", wanted=wanted[0]) if wanted[0] in names else wanted[0]
    rest = [say("toml_files.or_wanted", wanted=w) if w in names else w for w in wanted[1:]]
    return listing([first, *rest], "toml_files.or_else")


def _with_full_stop(clause: Message) -> Message:
    if clause.texts["en"].endswith("?"):
        return clause
    bare = Message(clause.code, {lang: text.rstrip(".。") for lang, text in clause.texts.items()})
    return Message(clause.code, say("toml_files.full_stop", clause=bare).texts)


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
