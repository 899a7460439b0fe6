"""Provision-matrix and loss rates from a book's own ageing and write-offs.

IFRS 9 B5.5.35 and B5.5.53; ASBJ ¶38 and ¶52.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ledger.book import Book
from ledger.calibration.adoption import for_segment
from ledger.calibration.book_history import BookHistory, exchange_factors, in_default, refuse_gaps
from ledger.calibration.fit import Fit, chart_of, records, validated
from ledger.calibration.headings import cell_label
from ledger.calibration.instalments import instalment_flows
from ledger.core.arrays import NONE, Dates, Floats, Ints, Mask
from ledger.core.dates import DateLike, iso
from ledger.core.errors import Refusal
from ledger.impairment.measurement.rates import band_of
from ledger.impairment.observation import ObservedContext, TapeGaps
from ledger.impairment.schedules.unpaid import unpaid_instalments
from ledger.messages import in_language, say
from ledger.models.loss_rates import WRITTEN_OFF, balance_flows, first_year_rates, loss_rates
from ledger.policy.measurement import Band
from ledger.store.snapshot import KnownAt

IMPAIRED, POOL = "(impaired)", "(performing)"

_GroupOf = Callable[[ObservedContext, Mask], Ints]


@dataclass(frozen=True)
class _LossExperience:
    """Flows between groups in major units, and the share of write-offs since recovered."""

    flows: Floats
    recovered: float
    ends: Dates
    sha256: str
    warnings: tuple[str, ...]


def provision_matrix_from_book(
    book: Book,
    *,
    segment: str | None = None,
    to_days: Sequence[int] | None = None,
    start: DateLike | None = None,
    end: DateLike | None = None,
    months: int = 1,
    known_at: KnownAt = None,
) -> Fit:
    """Each ageing band's lifetime loss rate, net of recoveries (IFRS 9 B5.5.35; ASBJ ¶38).

    The bands are the policy's, or end at `to_days`. Refuses a band whose balances were never seen
    to be paid or written off.
    """
    history = BookHistory(book, segment, known_at)
    ends = history.period_ends(start, end, months)
    bands = history.on(ends[-1]).policy.segment(segment or "").measurement.bands
    if to_days is not None:
        bands = tuple(validated(Band, rate=0, to_days=days) for days in (*to_days, None))
    limits = [band.end or 0 for band in bands[:-1]]
    if not limits or limits != sorted(set(limits)):
        raise Refusal(say("fitted_loss_rates.bands_not_rising"))
    unit = "days" if bands[0].to_months is None else "months"
    labels = [say(f"fitted_loss_rates.band.to_{unit}", limit=limit) for limit in limits]
    labels.append(say(f"fitted_loss_rates.band.over_{unit}", limit=limits[-1]))
    names = [in_language(label, "en") for label in labels]

    def group_of(context: ObservedContext, _: Mask) -> Ints:
        # An instrument counts in the band that a close would give it, where the rate will apply.
        return band_of(bands, context.presumed.arrears.days, context.presumed.arrears.months)

    experience = _loss_experience(history, ends, len(bands), group_of, bands)
    rates = loss_rates(experience.flows, labels) * (1 - experience.recovered)
    fitted = [
        band.model_dump(exclude_none=True) | {"rate": rate}
        for band, rate in zip(bands, rates.tolist(), strict=True)
    ]
    table = pd.DataFrame({"band": names, "rate": rates})
    measurement = {"method": "provision_matrix", "bands": fitted}
    title = say("fitted_loss_rates.provision_matrix")
    fit = _result(title, table, experience, measurement, dict(zip(names, labels, strict=True)))
    return for_segment(fit, segment)


def loss_rates_from_book(
    book: Book,
    *,
    segment: str | None = None,
    by_grade: bool = True,
    start: DateLike | None = None,
    end: DateLike | None = None,
    months: int = 1,
    known_at: KnownAt = None,
) -> Fit:
    """Twelve-month and lifetime loss rates, net of recoveries (IFRS 9 B5.5.53; ASBJ ¶52).

    The rates are by grade, or for the pool as a whole. A fit by grade refuses an ungraded balance.
    """
    history = BookHistory(book, segment, known_at)
    ends = history.period_ends(start, end, months)
    grades = [grade.name for grade in history.on(ends[-1]).policy.grades if not grade.in_default]
    names = [*(grades if by_grade else [POOL]), IMPAIRED]

    def group_of(context: ObservedContext, followed: Mask) -> Ints:
        places = {name: place for place, name in enumerate(grades)}
        group = context.words.table(places, NONE)[context.grade] if by_grade else 0
        group = np.where(in_default(context), len(names) - 1, group)
        context.gaps.add(
            (group < 0) & (context.positions.balances.principal > 0) & followed,
            say("fitted_loss_rates.no_grade"),
        )
        refuse_gaps(context)
        return np.maximum(group, 0)

    experience = _loss_experience(history, ends, len(names), group_of)
    # A grade that nobody held gets no rate, and measuring with it is then refused.
    held = experience.flows.sum(axis=1) + experience.flows.sum(axis=0)[:WRITTEN_OFF] > 0
    if not held[:-1].any():
        raise Refusal(say("fitted_loss_rates.no_performing_balance"))
    flows = experience.flows[held][:, np.append(held, [True, True])]
    names = np.array(names)[held].tolist()
    lifetime = loss_rates(flows, [cell_label("grade", name) for name in names])
    first_year = first_year_rates(flows, lifetime, np.array(names) == IMPAIRED, 12 // months)
    table = pd.DataFrame({"loss_rate": first_year, "lifetime_loss_rate": lifetime}, index=names)
    table *= 1 - experience.recovered
    rates = table.loc[POOL] if POOL in names else table.drop(index=IMPAIRED, errors="ignore")
    experience = replace(experience, flows=flows)
    measurement = {"method": "loss_rate", **rates.to_dict()}
    fit = _result(
        say("fitted_loss_rates.loss_rates"),
        table.reset_index(names="grade"),
        experience,
        measurement,
        {name: cell_label("grade", name) for name in (IMPAIRED, POOL)},
    )
    return for_segment(fit, segment)


def _grouped(
    history: BookHistory, ends: Dates, group_of: _GroupOf
) -> Iterator[tuple[ObservedContext, Mask, Ints]]:
    """At each period-end: the book, the instruments that are followed, and the group of each.

    An instrument that leaves the segment is still followed, or a move to workout would hide its
    loss.
    """
    members = np.zeros(history.events.size, dtype=bool)
    for context in map(history.on, ends):
        members = members | history.included(context)
        yield context, members, group_of(context, members)


def _loss_experience(
    history: BookHistory, ends: Dates, size: int, group_of: _GroupOf, bands: tuple[Band, ...] = ()
) -> _LossExperience:
    flows, lost = np.zeros((size, size + 2)), np.zeros(history.events.size)
    own_lost, own_recovered = np.zeros((2, history.events.size))
    tape_gaps = TapeGaps(history.events.size)
    for (before, members, start), (after, _, end) in pairwise(_grouped(history, ends, group_of)):
        opening, closing = before.positions, after.positions
        # Both ends at the opening rate, so that a currency's move is neither paid nor lost.
        followed = members & ((opening.balances.principal > 0) | (lost > 0))
        tape_gaps.note_period_end(after, followed)
        value = exchange_factors(before, followed) / 10**history.events.decimals
        written_off = (
            closing.balances.total("written_off") - opening.balances.total("written_off")
        ) * followed
        whole = opening.balances.principal
        if bands and history.events.blocks("instalment"):
            lines = unpaid_instalments(opening, before.segments)
            left, days = closing.balances.principal, (before.day, after.day)
            flows += instalment_flows(bands, lines, days, (start, end), left, written_off, value)
            whole = whole * (lines.count == 0)
        flows += balance_flows(
            size,
            start,
            whole * value,
            end,
            closing.balances.principal * value,
            written_off * value,
        )
        lost += written_off * value
        own_lost += written_off
        own_recovered += (
            closing.balances.total("recovered") - opening.balances.total("recovered")
        ) * followed
    # Each share is taken in the instrument's own currency, as the cash comes at a later rate.
    shares = np.minimum(own_recovered / np.maximum(own_lost, 1), 1)
    share = np.average(shares, weights=lost) if lost.any() else 0.0
    return _LossExperience(flows, float(share), ends, history.sha256, tape_gaps.warnings)


def _result(
    title: str,
    table: pd.DataFrame,
    experience: _LossExperience,
    measurement: dict[str, Any],
    labels: dict[str, str],
) -> Fit:
    names = table.iloc[:, 0].tolist()
    flows = pd.DataFrame(experience.flows, names, [*names, "written_off", "paid"])
    warnings = list(experience.warnings)
    if not flows["written_off"].any():
        warnings.append(say("fitted_loss_rates.no_write_offs"))
    else:
        lossless = (table.iloc[:, 1:] == 0).any(axis=1)
        warnings += [
            say("fitted_loss_rates.zero_rate", group=labels.get(name, name))
            for name in table.iloc[:, 0][lossless]
        ]
    if experience.ends[-1] - experience.ends[0] < 365:
        warnings.append(say("fitted_loss_rates.short_history"))
    return Fit(
        title=say(
            "fitted_loss_rates.title",
            subject=title,
            start=iso(experience.ends[0]),
            end=iso(experience.ends[-1]),
        ),
        tables={"rates": table, "flows": flows.reset_index(names="from")},
        summary={
            "rates": records(table),
            "recovered_share": experience.recovered,
            "data_sha256": experience.sha256,
        },
        warnings=tuple(warnings),
        charts=(chart_of(title, table, kind="bar"),),
        policy={"measurement": measurement},
        labels=labels,
    )
