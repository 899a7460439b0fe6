"""How the pack was prepared: from which closes, and how its movements are valued."""

from collections.abc import Iterator

from ledger.core.dates import date_of, day_of
from ledger.queries.by_book import periods_behind
from ledger.queries.figures import Period, View
from ledger.queries.groups import GroupPeriod
from ledger.queries.records import Commit, identity_of, reopenings
from reports.notes.disclosure_period import DisclosurePeriod
from reports.notes.text import Phrase


def basis_of_preparation(disclosure: DisclosurePeriod) -> Iterator[Phrase]:
    """Sentences on the framework, the closes and how the period was put together."""
    period = disclosure.period
    yield Phrase(f"overview.framework.{disclosure.policy.framework}")
    if isinstance(period, GroupPeriod):
        yield from _of_a_group(disclosure, period)
    elif period.closing.seal is None:
        yield Phrase(
            "overview.not_sealed", date=disclosure.end, commit=str(period.closing.snapshot.head.id)
        )
    elif not period.closing.events.as_release_1:
        yield _who_closed(period.closing.seal.commit)
    if not isinstance(period, GroupPeriod):
        yield from _history(period, disclosure.prior.period if disclosure.prior else None)
    if len(disclosure.ends) > 1 and period.opening.seal is None:
        yield Phrase("overview.opening_not_sealed", date=disclosure.start)
    yield disclosure.method
    if disclosure.prior:
        yield disclosure.prior.as_prior
        if disclosure.prior.skips_closes and not disclosure.skips_closes:
            yield Phrase("overview.prior_not_as_posted")
    else:
        yield Phrase("overview.first_year" if period.adopted_on else "overview.no_prior")


def _of_a_group(disclosure: DisclosurePeriod, period: GroupPeriod) -> Iterator[Phrase]:
    """What a book's own pack would say of its closes, after the name of each."""
    yield Phrase("consolidation.basis")
    if open_ones := tuple(share.member.entity for share in period.shares if not share.close):
        yield Phrase("consolidation.not_sealed", entities=open_ones)
    before = periods_behind(disclosure.prior.period) if disclosure.prior else []
    earlier = {book.share.member.entity: book.period for book in before if book.share}
    for share in period.shares:
        entity, close = share.member.entity, share.close
        said = [_who_closed(close.commit)] if close and close.rulebook > 1 else []
        for text in (*said, *_history(share.period, earlier.get(entity))):
            yield Phrase("consolidation.of", entity=entity, text=text)


def _who_closed(commit: Commit) -> Phrase:
    """Who sealed the figures, and whether the names were proved or only typed."""
    people = {
        role: Phrase(f"overview.person.{identity}", name=getattr(commit, role))
        for role in ("actor", "approver")
        if (identity := identity_of(commit, role))
    }
    return Phrase("overview.approved" if commit.approver else "overview.unapproved", **people)


def _views(*periods: Period | None) -> dict[int, View]:
    """Every date that a figure rests on, earliest first."""
    pieces = [piece for period in periods if period for piece in period.pieces or [period]]
    return {view.day: view for piece in pieces for view in (piece.opening, piece.closing)}


def _history(period: Period, prior: Period | None) -> Iterator[Phrase]:
    """Why a figure may differ from one that was published, or rest on other rules."""
    views, closing = _views(prior, period), period.closing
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
        "allowance.transfers_by_closes"
        if len(disclosure.journal_days) > 1
        else "allowance.transfers"
    )
    if disclosure.policy.journal.new_at == "origination":
        yield Phrase("allowance.new_at_origination")
    if disclosure.lines.has(key="fx") and not disclosure.period.closing.events.as_release_1:
        yield Phrase(f"allowance.translation.{disclosure.policy.journal.translation}")


def how_gross_amounts_are_valued(disclosure: DisclosurePeriod) -> Phrase:
    """The footnote to the reconciliation of the gross amount."""
    span = "by_closes" if len(disclosure.journal_days) > 1 else "one_period"
    at_origination = disclosure.policy.journal.new_at == "origination"
    new = Phrase("gross.new.origination" if at_origination else f"gross.new.{span}")
    return Phrase(f"gross.valued.{span}", new=new)
