"""Historical loss rates (貸倒実績率), from what the book's own borrowers went on to lose.

A calculation period (算定期間) follows the borrowers that were in a category on its first day. Its
rate is their losses over their claims of that day, and the rate in use is the periods' mean.
"""

from collections.abc import Callable
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from ledger.core.arrays import Floats, Ints, Mask, given, marked, otherwise, sums
from ledger.core.dates import add_months, iso, whole_months, year_end_before
from ledger.core.errors import Refusal
from ledger.core.money import round_half_up
from ledger.impairment.gaps import Gaps
from ledger.impairment.observation import write_offs_unseen
from ledger.impairment.self_assessment import FIVE_CATEGORIES
from ledger.messages import Message, say, sentences
from ledger.parallel.assessment import BANKRUPT, DOUBTFUL, Assessment, assess
from ledger.parallel.parameters import HISTORY, Incurred, IncurredGroup, groups_of
from ledger.projections.exchange import exchange_rates
from ledger.projections.policies import nearest_policy
from ledger.projections.positions import Positions
from ledger.rollforward.derecognition import Derecognised, by_sale, by_write_off, proceeds_of
from ledger.valuation.span import recorded_span
from ledger.valuation.view import View


@dataclass(frozen=True)
class CalculationPeriod:
    """What one category's borrowers lost in the days after `start`, through `end`."""

    start: int
    end: int
    base: int
    """Their claims on `start` or, for doubtful borrowers, the unsecured part."""
    losses: int
    may_lack_write_offs: bool = False
    """Some of the claims come from tapes that have no column for write-offs."""

    @property
    def rate(self) -> float:
        """A fall in collateral can take the losses beyond what was unsecured, but not the rate."""
        return min(self.losses / self.base, 1.0)


@dataclass(frozen=True)
class LossRate:
    """The rate of one category in one group, and the periods behind it if it was estimated."""

    rate: float
    years: int | None = None
    periods: tuple[CalculationPeriod, ...] = ()


class LossHistory:
    """The loss rates of one reporting date. Each is worked out only when it is needed."""

    def __init__(self, view: View, settings: Incurred) -> None:
        self._view, self._events, self._settings = view, view.events, settings
        self.groups = list(groups_of(settings, IncurredGroup).items())
        self._assessments: dict[int, Assessment] = {}
        self._rates: dict[tuple[int, int], LossRate] = {}

    def on(self, day: int) -> Assessment:
        """The claims of a day."""
        if day not in self._assessments:
            self._assessments[day] = assess(self._events, day, self._settings)
        return self._assessments[day]

    def rate(self, group: int, category: int) -> LossRate:
        """Refuses a rate that was not given, and one for which the history is too short."""
        if category == BANKRUPT:
            return LossRate(1.0)
        if (group, category) not in self._rates:
            settings, name = self.groups[group][1], FIVE_CATEGORIES[category]
            stated, years = getattr(settings.rates, name), getattr(settings.years, name)
            if stated is None:
                raise Refusal(self._about(group, category, say("parallel.rate_missing")))
            if stated == HISTORY:
                self._rates[group, category] = self._estimated(group, category, years)
            else:
                self._rates[group, category] = LossRate(stated, years)
        return self._rates[group, category]

    def rates_used(self) -> dict[tuple[str, str], LossRate]:
        """Those asked for so far, by the names of the group and the category."""
        return {
            (self.groups[group][0], FIVE_CATEGORIES[category]): self._rates[group, category]
            for group, category in sorted(self._rates)
        }

    def _about(self, group: int, category: int, fault: Message) -> Message:
        name = self.groups[group][0]
        table = f"incurred.classes.{name}" if name else "incurred"
        key = f"{table}.rates.{FIVE_CATEGORIES[category]}"
        placed = say("parallel.rate_needed", key=key, date=iso(self._view.day))
        return Message(fault.code, sentences(placed, fault).texts)

    def _estimated(self, group: int, category: int, years: int) -> LossRate:
        settings, day = self.groups[group][1], self._view.day
        step = settings.step_months
        year_end = year_end_before(day + 1, nearest_policy(self._events, day).fiscal_year_end)
        latest = int(whole_months(year_end, day)) // step * step
        months = latest - step * np.arange(settings.periods)[::-1]
        starts, ends = (add_months(year_end, months - back).tolist() for back in (12 * years, 0))
        first, last = recorded_span(self._view.snapshot) or (day, day)
        if starts[0] < first or ends[-1] > last:
            fault = say(
                "parallel.history_too_short",
                periods=settings.periods,
                years=years,
                start=iso(starts[0]),
                end=iso(ends[-1]),
                first=iso(first),
                last=iso(last),
            )
            raise Refusal(self._about(group, category, fault))
        periods = [self._period(group, category, *days) for days in zip(starts, ends, strict=True)]
        return LossRate(fmean(period.rate for period in periods), years, tuple(periods))

    def _period(self, group: int, category: int, start: int, end: int) -> CalculationPeriod:
        opening, closing = self.on(start), self.on(end)
        for day, then in ((start, opening), (end, closing)):
            # An older tape would put a year's losses into another year, or leave them out.
            if (then.is_stale & (then.group == group)).any():
                raise Refusal(self._about(group, category, say("parallel.no_tape", date=iso(day))))
        cohort = (opening.group == group) & (opening.category == category)
        if not (base := int(opening.base(category)[cohort].sum())):
            fault = say("parallel.nobody_to_follow", start=iso(start))
            raise Refusal(self._about(group, category, fault))

        # By borrower, so that a loss on a loan which replaced the first is still counted.
        size, existed = len(self._events.names["borrower"]) + 1, given(opening.borrower)
        borrower = np.where(existed, opening.borrower, closing.borrower)
        followed = marked(borrower[cohort], size)[borrower]
        followed &= np.where(existed, opening.group, closing.group) == group

        # At the rates of the claims that they are divided by, so that a currency's move is no loss.
        positions = Positions(self._events, end)
        currency = positions.terms.stated("currency")
        exchange = otherwise(*(exchange_rates(self._events, currency, day) for day in (start, end)))
        lost = self._realised(followed, closing.is_poci, start, end, exchange)
        moved = np.nan_to_num(exchange) / np.where(closing.exchange, closing.exchange, 1)
        lost += closing.unsecured * moved * (closing.category == BANKRUPT)
        doubtful = closing.unsecured * moved * (followed & (closing.category == DOUBTFUL))
        # Those who stay doubtful cannot count towards the very rate that would measure them.
        if category != DOUBTFUL and doubtful.any():
            lost += doubtful * self.rate(group, DOUBTFUL).rate
        most = sums(borrower[cohort], opening.claim[cohort], size)
        losses = np.minimum(sums(borrower[followed], lost[followed], size), most)
        unseen = bool(write_offs_unseen(positions)[cohort].any())
        total = int(round_half_up(np.array(losses.sum())))
        return CalculationPeriod(start, end, base, total, unseen)

    def _realised(
        self, followed: Mask, is_poci: Mask, start: int, end: int, exchange: Floats
    ) -> Floats:
        """Each followed instrument's write-offs and losses on sale, translated at `exchange`."""
        events, lost = self._events, np.zeros(len(followed), dtype=np.int64)

        def claims(find: Callable[..., Derecognised]) -> tuple[Derecognised, Ints]:
            gone = events.memo((find.__name__, start, end), lambda: find(events, start, end))
            gone = gone.take(np.flatnonzero(followed[gone.instrument]))
            return gone, np.where(
                is_poci[gone.instrument], gone.gross, gone.principal + gone.interest
            )

        (written_off, amounts), (sold, given_up) = claims(by_write_off), claims(by_sale)
        price, gaps = proceeds_of(events, sold.instrument, sold.day), Gaps()
        gaps.add(
            ~given(price),
            lambda row: say("parallel.sale_without_price", date=iso(sold.day[row])),
            sold.instrument,
        )
        for gone, own in (
            (written_off, amounts),
            (sold, np.maximum(given_up - otherwise(price, 0), 0)),
        ):
            lost += sums(gone.instrument, own, len(lost))
        gaps.add((lost > 0) & np.isnan(exchange), say("book_history.no_exchange_rate"))
        gaps.refuse(events.names["instrument"], end)
        return lost * np.nan_to_num(exchange)
