"""What every note is drawn from: one period, its comparative, and their totals."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from operator import call
from typing import TypeVar

from ledger.core.dates import add_months, date_of, whole_months
from ledger.core.lazy import cached_property
from ledger.core.threads import each_in_threads
from ledger.events.choices import STAGES
from ledger.events.names import Names
from ledger.policy.policy import Policy
from ledger.queries.by_book import earlier_period, periods_behind, postings_of
from ledger.queries.figures import Period, Posting, Results
from ledger.queries.records import current_seals, policy_in_force
from reports.notes.table import Cell, Column, Slice
from reports.notes.text import Amount, Name, Phrase, Text
from reports.notes.totals import ASSETS, Balances, Totals

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class DisclosurePeriod:
    """A period as the notes see it. Each figure is worked out once, when first used."""

    period: Period
    name_borrowers: bool = False
    comparatives: bool = True
    """Without them, the prior period's roll-forward is never worked out."""

    @property
    def start(self) -> date:
        """The opening date. The period's first day is the next."""
        return date_of(self.period.opening.day)

    @property
    def end(self) -> date:
        """The reporting date."""
        return date_of(self.period.closing.day)

    @property
    def own(self) -> Period:
        """The book's period, with its events and policies. For a group, it is the parent's."""
        return periods_behind(self.period)[0].period

    @property
    def journal_days(self) -> list[int]:
        """The ends of the periods that it is the sum of, each with a journal of its own."""
        period = self.period
        if not period.pieces:
            return [period.closing.day]
        # A book's opening is later than the group's if it joined then.
        pieces = [p for book in periods_behind(period) for p in book.period.pieces or [book.period]]
        days = {view.day for piece in pieces for view in (piece.opening, piece.closing)}
        return sorted(days - {period.opening.day})

    @property
    def words(self) -> Names:
        """The closing's, which also name all that any earlier view holds."""
        return self.period.closing.events.words

    @cached_property
    def policy(self) -> Policy:
        """The policy in force on the reporting date. A book with none is refused."""
        return policy_in_force(self.own.closing.events, self.period.closing.day)

    def results(self, line: str) -> Results:
        """At the `opening` or the `closing`."""
        return self.period.opening_results if line == "opening" else self.period.closing.results

    def side_by_side(self, work: Callable[[str], T], keys: Sequence[str]) -> list[T]:
        """`work` on each key, two at once if both ends are sealed and so need no valuing."""
        closing = self.period.closing
        if not (self.period.opening.seal and closing.seal):
            return [*map(work, keys)]
        in_twos = partial(each_in_threads, rows=closing.events.size, most_threads=2)
        # What most notes share comes first, or each thread would work it out.
        list(in_twos(self.results, ["opening", "closing"]))
        shared = [lambda: self.lines, lambda: (self.balances, self.prior and self.prior.lines)]
        list(in_twos(call, shared))
        return [*in_twos(work, keys)]

    @property
    def ends(self) -> list[tuple[str, date]]:
        """The closing and, if anything was open then, the opening to compare it with."""
        compared = self.comparatives and len(self.results("opening")["ecl"]) > 0
        return [("closing", self.end), *[("opening", self.start)] * compared]

    @cached_property
    def prior(self) -> "DisclosurePeriod | None":
        """The same months a year before or else the months just before, if both ends are closed."""
        period = self.period
        start, end, snapshot = period.opening.day, period.closing.day, period.closing.snapshot
        months = int(whole_months(start, end))
        if not (self.comparatives and months) or period.adopted_on:
            return None
        closed = current_seals(snapshot)
        for back in (max(months, 12), months):
            first, last = int(add_months(start, -back)), int(add_months(end, -back))
            is_closed = first in closed and last in closed and last <= start
            if is_closed and (earlier := earlier_period(period, first, last)):
                return DisclosurePeriod(earlier, comparatives=False)
        return None

    @property
    def skips_closes(self) -> bool:
        """Whether it is point to point across a close, and so is not what was posted."""
        period = self.period
        return not period.pieces and any(
            book.period.opening.day < day < book.period.closing.day
            for book in periods_behind(period)
            for day in current_seals(book.period.closing.snapshot)
        )

    @property
    def method(self) -> Phrase:
        """How the movements were arrived at, and whether they are those that were posted."""
        if self.skips_closes:
            return Phrase("overview.not_as_posted")
        if len(self.journal_days) == 1:
            return Phrase("overview.point_to_point")
        return Phrase(
            "overview.by_closes" if self.period.as_sealed else "overview.by_closes_afresh"
        )

    @property
    def as_prior(self) -> Phrase:
        """Which days a comparative covers, as they need not be those just before."""
        return Phrase("overview.prior", start=date_of(self.period.opening.day + 1), end=self.end)

    @cached_property
    def lines(self) -> Totals:
        """The roll-forward."""
        return Totals.of_lines(self.period.table, self.words)

    @cached_property
    def postings(self) -> list[Posting]:
        """The journals of the period's closes."""
        return postings_of(self.period)

    @cached_property
    def to_total(self) -> dict[str, Balances]:
        """The results of the `opening` and the `closing`, ready to be broken down."""
        return {line: Balances(self.results(line), self.words) for line in ("opening", "closing")}

    @cached_property
    def balances(self) -> dict[str, Totals]:
        """The `opening` and the `closing`, straight from the results."""
        return {line: balances.totals() for line, balances in self.to_total.items()}

    @cached_property
    def open_classes(self) -> list[str]:
        """Those with a balance at either end, largest first."""
        return self.ordered(self.balances["opening"].groups | self.balances["closing"].groups)

    @cached_property
    def assets(self) -> list[str]:
        """`drawn`, `fvoci` or both: those with a balance at either end, or else the first."""
        held = [own for own in ASSETS if any(t.has(component=own) for t in self.balances.values())]
        return held or ["drawn"]

    def classes_of(self, component: str) -> list[str]:
        """The open classes for a table of `drawn` or `fvoci`, less those held only as the other."""

        def holds(group: str, own: str) -> bool:
            return any(totals.has(group, own) for totals in self.balances.values())

        return [
            group
            for group in self.open_classes
            if holds(group, component) or (component == "drawn" and not holds(group, "fvoci"))
        ]

    def reference(self, note: str) -> Phrase:
        """The paragraphs of the policy's framework that ask for a note."""
        return Phrase(f"{note}.reference.{self.policy.framework}")

    def ordered(self, classes: set[str]) -> list[str]:
        """The classes by closing gross amount, largest first."""
        return sorted(classes, key=lambda c: (-self.balances["closing"].sum("gross", c), c))

    def cell(self, of: Slice) -> Cell:
        """A slice of the roll-forward, with its sum."""
        lines = (self.prior if of.prior and self.prior else self).lines
        total = sum(lines.sum(of.measure, of.group, of.component, of.stage, n) for n in of.lines)
        return Cell(Amount(total), of)

    def balance(self, of: Slice) -> Cell:
        """An opening or closing balance, which needs no roll-forward."""
        totals = self.balances[of.lines[0]]
        return Cell(Amount(totals.sum(of.measure, of.group, of.component, of.stage)), of)

    def stages(self, found: set[str]) -> list[str]:
        """The three stages go together; the other two are shown where they are used."""
        general = set(STAGES[:3])
        return [s for s in STAGES if s in found or (s in general and found & general)]


def stage_columns(stages: list[str]) -> list[Column]:
    """A column for each stage, and one for the total."""
    columns = [Column(stage, Phrase(f"stage.{stage}")) for stage in stages]
    return [*columns, Column("total", Phrase("total"), "total")]


def class_label(group: str | None) -> Text:
    """A class's name, or "all classes" for None."""
    return Phrase("all_classes") if group is None else Name(group)
