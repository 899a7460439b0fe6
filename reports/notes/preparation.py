"""How the pack was prepared: from which closes, and how its movements are valued."""

from collections.abc import Iterator

from ledger.core.dates import date_of, day_of
from ledger.queries.figures import View
from ledger.queries.records import reopenings
from reports.notes.disclosure_period import DisclosurePeriod
from reports.notes.text import Phrase


def basis_of_preparation(basis: DisclosurePeriod) -> Iterator[Phrase]:
    period = basis.period
    yield Phrase(f"overview.framework.{basis.policy.framework}")
    if period.closing.seal is None:
        yield Phrase(
            "overview.not_sealed", date=basis.end, commit=str(period.closing.snapshot.head.id)
        )
    yield from _history(basis)
    if len(basis.ends) > 1 and period.opening.seal is None:
        yield Phrase("overview.opening_not_sealed", date=basis.start)
    yield basis.method
    if basis.prior:
        yield basis.prior.as_prior
        if basis.prior.skips_closes and not basis.skips_closes:
            yield Phrase("overview.prior_not_as_posted")
    else:
        yield Phrase("overview.first_year" if period.adopted_on else "overview.no_prior")


def _views(basis: DisclosurePeriod) -> dict[int, View]:
    """Every date that a figure rests on, earliest first."""
    pieces = [piece for of in (basis.prior, basis) if of for piece in of.pieces]
    return {view.day: view for piece in pieces for view in (piece.opening, piece.closing)}


def _history(basis: DisclosurePeriod) -> Iterator[Phrase]:
    """Why a figure may differ from one that was published, or rest on other rules."""
    views, closing = _views(basis), basis.period.closing
    for day, view in views.items():
        if view.seal and view.seal.commit.action == "restate":
            reason = view.seal.commit.reason or ""
            yield Phrase("overview.restated", date=date_of(day), reason=reason)
    # As known at the pack's own close, so that a later reopening changes none of its bytes.
    for commit in reopenings(closing.snapshot):
        if (day := day_of(commit.detail["date"])) >= min(views):
            yield Phrase(
                "overview.reopened",
                date=date_of(day),
                commit=str(commit.id),
                reason=commit.reason or "",
            )
    earlier_rules = [day for day, view in views.items() if view.events.as_release_1]
    if earlier_rules and not closing.events.as_release_1:
        yield Phrase("overview.release_1", date=date_of(max(earlier_rules)))


def how_transfers_are_valued(basis: DisclosurePeriod) -> Iterator[Phrase]:
    yield Phrase(
        "allowance.transfers_by_closes" if len(basis.pieces) > 1 else "allowance.transfers"
    )
    if basis.policy.journal.new_at == "origination":
        yield Phrase("allowance.new_at_origination")
    if basis.lines.has(key="fx") and not basis.period.closing.events.as_release_1:
        yield Phrase(f"allowance.translation.{basis.policy.journal.translation}")


def how_gross_amounts_are_valued(basis: DisclosurePeriod) -> Phrase:
    span = "by_closes" if len(basis.pieces) > 1 else "one_period"
    at_origination = basis.policy.journal.new_at == "origination"
    new = Phrase("gross.new.origination" if at_origination else f"gross.new.{span}")
    return Phrase(f"gross.valued.{span}", new=new)
