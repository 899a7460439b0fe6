"""How one value of the book is shown: its words, where it leads, and how it is set."""

from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from ledger.events.kinds import COLUMNS
from reports.notes.text import Name, Rate
from reports.render.wording import PHRASE_FILES, phrases_in
from reports.web.visit import PHRASES, Visit

IN_BOOK_CURRENCY = frozenset(
    {"gross", "undrawn", "ecl", "allowance", "provision", "overlay", "collateral"}
    | {f"{name}_{when}" for name in ("gross", "undrawn", "ecl") for when in ("before", "after")}
    | {"ecl_change", "contribution"}
)
"""Any other amount is in its instrument's own currency, and is never added up."""

_LINKS = {
    "instrument": ("/instrument", "id"),
    "refinances": ("/instrument", "id"),
    "borrower": ("/borrower", "id"),
    "number": ("/event", "number"),
    "target": ("/event", "number"),
    "commit": ("/commit", "number"),
    "withdrawn_by": ("/commit", "number"),
    "reversed_by": ("/commit", "number"),
}
_CODED = {
    "line": "line",
    "measured_before": "web.measured_before",
    "event": "web.event",
    "list": "web.file_kind",
    **dict.fromkeys(("actor_identity", "approver_identity"), "web.identity"),
    **{name: f"web.{name}" for name in ("action", "component", "status", "kind", "repayment")},
    **{name: f"web.{name}" for name in ("method", "horizon", "framework", "step", "discount")},
    **{name: f"web.{name}" for name in ("impaired_discount", "lgd_basis", "sector")},
    **{name: f"web.{name}" for name in ("rate_type", "measured_at", "holiday_interest")},
    **{name: f"web.{name}" for name in ("finrep_product", "finrep_purpose", "policy_change")},
}
_NAMED = ("class", "segment", "grade", "grade_before", "grade_after", "region", "industry")
_STAGES = ("stage", "stage_before", "stage_after", "reported_stage")
_RATES = {
    "secured_lgd",
    "share_in_stage_2",
    *(name for name, column in COLUMNS.items() if column.type == "rate"),
}
_PROSE = ("reason", "late", "detail", "before", "after", "policy_reason", "message")
_CODE = ("hash", "previous_hash", "file_sha256", "public_key", "key", "policy", "columns")


class Shown(NamedTuple):
    """A value's text, its CSS classes and its link."""

    text: str
    style: str = ""
    href: str | None = None


def term(visit: Visit, *keys: str) -> str:
    """The first phrase that exists. A code that this release has no words for shows as it is."""
    known = phrases_in(PHRASE_FILES + PHRASES)
    key = next((key for key in keys if key in known), None)
    return visit.words.say(key) if key else keys[-1].rpartition(".")[2]


def heading(visit: Visit, name: str) -> str:
    """A column's heading in the visit's language."""
    shared = {
        "gross": "measure.drawn.gross_short",
        "allowance": "measure.drawn.allowance_short",
        "provision": "measure.undrawn.allowance_short",
    }
    return term(visit, shared.get(name, f"web.column.{name}"))


def in_utc(time: str) -> str:
    """A commit's time, to the second."""
    return f"{datetime.fromisoformat(time):%Y-%m-%d %H:%M:%S}"


def shown(visit: Visit, name: str, value: Any, where: Mapping[str, object] | None = None) -> Shown:
    """`where` moves a link to another view than the visit's."""
    words = visit.words
    if value is None or isinstance(value, Shown):
        return value or Shown("")
    if name in _LINKS:
        path, parameter = _LINKS[name]
        return Shown(str(value), "name", visit.link(path, {**(where or {}), parameter: value}))
    if name in _STAGES:
        return Shown(words.say(f"web.stage.{value}"), f"stage stage-{value}")
    if name == "stage_reason":
        rules = [term(visit, f"reason.{rule}", f"web.reason.{rule}") for rule in value.split(";")]
        return Shown(words.say("web.separator").join(rules), "rules")
    if name in _CODED:
        style = f"status status-{value}" if name == "status" else "term"
        return Shown(term(visit, f"{_CODED[name]}.{value}"), style)
    if name in _NAMED:
        return Shown(words(Name(value)), "name")
    if name in ("time", "recorded"):
        return Shown(in_utc(value), "date")
    match value:
        case bool():
            return Shown(words.say("web.yes" if value else "web.no"))
        case Decimal() if name in IN_BOOK_CURRENCY:
            return Shown(words.amount(int(value.scaleb(words.decimals))), "figure")
        case Decimal():
            # A list gives every amount the decimals of its finest currency.
            whole = words.decimals == 0 and value == int(value)
            return Shown(f"{int(value):,}" if whole else f"{value:,f}", "figure")
        case float() if name in _RATES:
            return Shown(words(Rate(value, exact=True)), "figure")
        case int() | float():
            return Shown(words(value), "figure")
        case date():
            return Shown(value.isoformat(), "date")
    return Shown(str(value), "prose" if name in _PROSE else "code" if name in _CODE else "name")


def facts(visit: Visit, values: Mapping[str, Any]) -> list[tuple[str, Shown]]:
    """Those that are given, each under its heading."""
    return [
        (heading(visit, name), shown(visit, name, value))
        for name, value in values.items()
        if value is not None
    ]
