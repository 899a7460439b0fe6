"""Layout files: the columns in which a general ledger imports a journal."""

import codecs
import re
from collections.abc import Iterator, Mapping
from importlib.resources import as_file, files
from pathlib import Path
from string import Formatter
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import AfterValidator, Field, StrictBool, ValidationError, model_validator

from ledger.core.errors import Problem, Refusal
from ledger.intake.vocabulary import LOAN_VOCABULARY
from ledger.messages import did_you_mean, listing, say, sentences
from ledger.policy.base import Count, Section
from ledger.readers import explain_invalid, read_toml

LayoutSource: TypeAlias = str | Path | Mapping[str, Any]

SHIPPED = ("money-forward", "xero")
DATE_PARTS = re.compile("yyyy|yy|mmm|mm|m|dd|d")

_OF_ANY_ROW = ("date", "year", "month", "day", "entry", "line", "memo", "currency", "amount")
_OF_AN_ACCOUNT = ("account", "code", "class")
FIELDS = {
    "postings": (*_OF_ANY_ROW, *_OF_AN_ACCOUNT, "debit", "credit", "unsigned", "side"),
    "pairs": (*_OF_ANY_ROW, *(f"{s}_{n}" for s in ("debit", "credit") for n in _OF_AN_ACCOUNT)),
}
# Without one choice from each of these, a row would not say what to post.
_NEEDED = {
    "postings": ("account | code", "amount | debit credit | unsigned side"),
    "pairs": ("debit_account | debit_code", "credit_account | credit_code", "amount"),
}


def _encoding(name: str) -> str:
    name = "cp932" if name.lower() == "windows-31j" else name
    try:
        "a".encode(name)
        known = codecs.lookup(name).name
    except (LookupError, ValueError):
        known = None
    if known is None or re.search("escape|idna|punycode|utf-7", known):
        raise ValueError(say("layouts.bad_encoding"))
    return name


def _delimiter(text: str) -> str:
    text = {"tab": "\t", "\\t": "\t"}.get(text, text)
    if len(text) != 1 or text.isalnum() or text in '"\r\n':
        raise ValueError(say("layouts.bad_delimiter"))
    return text


def _date_format(text: str) -> str:
    text = text.lower()
    parts = sorted(part[0] for part in DATE_PARTS.findall(text))
    if parts != ["d", "m", "y"] or re.search("[a-z%]", DATE_PARTS.sub("", text)):
        raise ValueError(say("layouts.bad_date_format"))
    return text


class Column(Section):
    """One column of the file that a general ledger imports."""

    value: str
    """Text, in which a field's name in braces stands for that field."""
    header: str | None = None
    """In place of the column's key, for a header that is empty or repeated."""
    max_length: Annotated[Count, Field(ge=1)] | None = None
    optional: StrictBool = False
    """Whether an account may lack the code that this column shows."""

    @model_validator(mode="before")
    @classmethod
    def _value_alone(cls, given: Any) -> Any:
        return given if isinstance(given, dict | Column) else {"value": given}

    @property
    def fields(self) -> list[str]:
        """What stands in each pair of braces. A lone brace is a `ValueError`."""
        return [
            name + (f"!{conversion}" if conversion else "") + (f":{form}" if form else "")
            for _, name, form, conversion in Formatter().parse(self.value)
            if name is not None
        ]


class Layout(Section):
    """The keys of a layout file."""

    columns: Annotated[dict[str, Column], Field(min_length=1)]
    based_on: Literal["money-forward", "xero"] | None = None
    rows: Literal["postings", "pairs"] = "postings"
    header: StrictBool = True
    encoding: Annotated[str, AfterValidator(_encoding)] = "utf-8"
    delimiter: Annotated[str, AfterValidator(_delimiter)] = ","
    line_end: Literal["crlf", "lf"] = "crlf"
    quote: Literal["needed", "all"] = "needed"
    date_format: Annotated[str, AfterValidator(_date_format)] = "yyyy-mm-dd"
    decimal: Literal[".", ","] = "."
    zero: str = ""
    """For `debit` on a credit's row, and the other way round."""
    debit_mark: str = "D"
    credit_mark: str = "C"
    currency: str | None = None
    max_rows: Annotated[Count, Field(ge=1)] | None = None
    notice: str = ""


def load_layout(source: LayoutSource) -> tuple[Layout, str]:
    """A shipped layout by name, a TOML file, or the same as a dict; and what to call it."""
    if isinstance(source, Mapping):
        name: str
        given, name = dict(source), say("layouts.given")
    elif source in SHIPPED:
        given, name = _shipped(str(source)), say("layouts.shipped", name=source)
    elif isinstance(source, str | Path) and Path(source).is_file():
        given, name = read_toml(source, LOAN_VOCABULARY), Path(source).name
    else:
        known = ("hledger", *SHIPPED)
        raise Refusal(
            sentences(
                say("layouts.unknown", name=str(source), known=listing(known)),
                did_you_mean(str(source).lower(), known) or say("layouts.give_a_name_or_path"),
            )
        )
    if given.get("based_on") in SHIPPED and isinstance(own := given.get("columns", {}), dict):
        base = _shipped(given["based_on"])
        if unknown := [key for key in own if key not in base["columns"]]:
            raise Refusal(
                Problem(
                    sentences(
                        say("layouts.unknown_column", layout=given["based_on"], key=key),
                        did_you_mean(key, base["columns"]) or say("layouts.leave_out_based_on"),
                    ),
                    name,
                )
                for key in unknown
            )
        given = base | given | {"columns": base["columns"] | own}
    try:
        layout = Layout.model_validate(given)
    except ValidationError as error:
        raise explain_invalid(error, name, Layout) from None
    if faults := list(_bad_fields(layout)) or list(_gaps(layout)):
        raise Refusal(Problem(fault, name) for fault in faults)
    return layout, name


def _shipped(name: str) -> dict[str, Any]:
    with as_file(files(__package__) / "layouts" / f"{name}.toml") as path:
        return read_toml(path, LOAN_VOCABULARY) | {"notice": say(f"layouts.untried.{name}")}


def _bad_fields(layout: Layout) -> Iterator[str]:
    known = FIELDS[layout.rows]
    for key, column in layout.columns.items():
        try:
            unknown = [field for field in column.fields if field not in known]
        except ValueError:
            yield say("layouts.lone_brace", key=key)
            continue
        for field in unknown:
            hint = did_you_mean(field.lower(), known) or say("layouts.fields", known=listing(known))
            for rows in (rows for rows in FIELDS if field in FIELDS[rows]):
                hint = say("layouts.needs_rows", rows=rows)
            yield sentences(say("layouts.unknown_field", key=key, field=field), hint)
        if column.value in known and column.value not in ("debit", "credit"):
            yield (say("layouts.bare_field", key=key, word=column.value))


def _gaps(layout: Layout) -> Iterator[str]:
    used = {field for column in layout.columns.values() for field in column.fields}
    for need in _NEEDED[layout.rows]:
        choices = [choice.split() for choice in need.split("|")]
        if not any(used.issuperset(choice) for choice in choices):
            shown = (
                listing((f"{{{field}}}" for field in choice), "layouts.with") for choice in choices
            )
            any_of = listing(shown, "layouts.or")
            yield say("layouts.incomplete", fields=any_of)
    if "side" in used and layout.debit_mark == layout.credit_mark:
        yield say("layouts.same_marks")
