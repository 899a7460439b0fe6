"""How the pack was prepared: from which closes, and how its movements are valued."""

from collections.abc import Iterator

from ledger.core.dates import date_of, day_of
from ledger.queries.figures import View
from ledger.queries.records import Commit, identity_of, reopenings
from reports.notes.disclosure_period import DisclosurePeriod
from reports.notes.text import Phrase


def basis_of_preparation(disclosure: DisclosurePeriod) -> Iterator[Phrase]:
    """Sentences on the framework, the closes and how the period was put together."""
    period = disclosure.period
    yield Phrase(f"overview.framework.{disclosure.policy.framework}")
    if period.closing.seal is None:
        yield Phrase(
            "overview.not_sealed", date=disclosure.end, commit=str(period.closing.snapshot.head.id)
        )
    elif not period.closing.events.as_release_1:
        yield _who_closed(period.closing.seal.commit)
    yield from _history(disclosure)
    if len(disclosure.ends) > 1 and period.opening.seal is None:
        yield Phrase("overview.opening_not_sealed", date=disclosure.start)
    yield disclosure.method
    if disclosure.prior:
        yield disclosure.prior.as_prior
        if disclosure.prior.skips_closes and not disclosure.skips_closes:
            yield Phrase("overview.prior_not_as_posted")
    else:
        yield Phrase("overview.first_year" if period.adopted_on else "overview.no_prior")


def _who_closed(commit: Commit) -> Phrase:
    """Who sealed the figures, and whether the names were proved or only typed."""
    people = {
        role: Phrase(f"overview.person.{identity}", name=getattr(commit, role))
        for role in ("actor", "approver")
        if (identity := identity_of(commit, role))
    }
    return Phrase("overview.approved" if commit.approver else "overview.unapproved", **people)


def _views(disclosure: DisclosurePeriod) -> dict[int, View]:
    """Every date that a figure rests on, earliest first."""
    pieces = [piece for of in (disclosure.prior, disclosure) if of for piece in of.pieces]
    return {view.day: view for piece in pieces for view in (piece.opening, piece.closing)}


def _history(disclosure: DisclosurePeriod) -> Iterator[Phrase]:
    """Why a figure may differ from one that was published, or rest on other rules."""
    views, closing = _views(disclosure), disclosure.period.closing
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


def how_transfers_are_valued(disclosure: DisclosurePeriod) -> Iterator[Phrase]:
    """Footnotes to the reconciliation of the allowance."""
    yield Phrase(
        "allowance.transfers_by_closes" if len(disclosure.pieces) > 1 else "allowance.transfers"
    )
    if disclosure.policy.journal.new_at == "origination":
        yield Phrase("allowance.new_at_origination")
    if disclosure.lines.has(key="fx") and not disclosure.period.closing.events.as_release_1:
        yield Phrase(f"allowance.translation.{disclosure.policy.journal.translation}")


def how_gross_amounts_are_valued(disclosure: DisclosurePeriod) -> Phrase:
    """The footnote to the reconciliation of the gross amount."""
    span = "by_closes" if len(disclosure.pieces) > 1 else "one_period"
    at_origination = disclosure.policy.journal.new_at == "origination"
    new = Phrase("gross.new.origination" if at_origination else f"gross.new.{span}")
    return Phrase(f"gross.valued.{span}", new=new)
