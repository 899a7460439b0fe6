"""What a new list withdraws or leaves unchanged, where the user should know or be asked."""

import numpy as np

from ledger.core.arrays import Mask, marked, sums
from ledger.core.errors import Problem, Refusal
from ledger.events.log import Events
from ledger.intake.faults import Blame, Fault
from ledger.intake.lists.kinds import ListKind
from ledger.intake.lists.lines import BY, INSTRUMENT, Lines, as_listed, names_of, read_back
from ledger.intake.lists.sharing import owner_of, received_since
from ledger.intake.validation.invoices import invoices_among
from ledger.messages import say, some_of
from ledger.projections.cash_flows import listed_on
from ledger.projections.positions import Positions


def withdrawals(book: Positions, kind: ListKind, lines: Lines, file: str, allow: bool) -> list[str]:
    """A notice of the open owners that are no longer listed. Refuses most of them, unless allowed.

    A grade or a rate cannot be empty, so the last one stays.
    """
    was = as_listed(read_back(book.events, kind, int(book.day))).drop_duplicates(["by", "owner"])
    was = was[_still_open(book, was)]
    now = as_listed(lines)[["by", "owner"]].drop_duplicates()
    gone = was[was.merge(now, how="left", indicator=True)["_merge"].to_numpy() == "left_only"]
    if gone.empty:
        return []
    names = _named(book.events, gone)
    if kind.value != "amount":
        return [say("lists.last_value_stays", file=file, names=names)]
    if 2 * len(gone) > len(was) and not allow:
        message = say("lists.cut_short", count=len(gone), total=len(was), names=names)
        raise Refusal(Problem(message, file))
    return [say("lists.withdrawn", file=file, names=names)]


def check_invoices_are_whole(book: Positions, lines: Lines, blame: Blame) -> None:
    """An invoice's new schedule holds all that it owes, or an overdue part would lose its age."""
    made, rows = book.latest("instalment").day, np.unique(lines["owner"])
    listed = listed_on(book.events, "instalment", made)
    short = sums(listed["instrument"], listed["amount"], book.size) < book.balances.principal
    rows = rows[(short & (made == book.day))[rows]]
    rows = rows[invoices_among(book.events, rows, int(book.day))]
    blame(Fault(rows, made[rows], ("instalment",), "amount", lambda _: say("lists.invoice_short")))


def cash_flow_notices(book: Positions, kind: ListKind, lines: Lines) -> list[str]:
    """Notices on schedules that miss principal, and on unchanged estimates that cash has used."""
    events, names = book.events, book.events.names["instrument"]
    rows = np.unique(lines["owner"][lines["by"] == INSTRUMENT])
    if len(rows) == 0 or "due" not in kind.keys:
        return []
    made = book.latest(kind.event).day
    if kind.event == "estimate":
        used = rows[received_since(book, rows, made[rows]) > 0]
        return [say("lists.estimates_used", names=names.some_of(used))] if len(used) else []
    listed = listed_on(events, kind.event, made)
    to_come = sums(listed["instrument"], listed["amount"] * (listed["due"] > book.day), book.size)
    short = rows[((made == book.day) & (to_come < book.balances.principal))[rows]]
    code = "cautions.schedule_short_of_principal"
    return [say(code, names=names.some_of(short))] if len(short) else []


def _named(events: Events, lines: Lines) -> str:
    owners = zip(lines["by"], lines["owner"], strict=True)
    return some_of((names_of(events, BY[by])[owner] for by, owner in owners), len(lines))


def _still_open(book: Positions, lines: Lines) -> Mask:
    """The lines whose owner has an open instrument."""
    found = np.zeros(len(lines), dtype=bool)
    for place in np.unique(lines["by"]):
        in_use = owner_of(book, BY[place])[book.balances.is_open]
        size = len(names_of(book.events, BY[place])) + 1
        own = (lines["by"] == place).to_numpy()
        found[own] = marked(in_use, size)[lines["owner"][own]]
    return found
