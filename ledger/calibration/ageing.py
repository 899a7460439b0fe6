"""Provision-matrix and loss rates from a book's own ageing and write-offs (ASBJ ¶38, ¶52)."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ledger.book import Book
from ledger.calibration.adoption import for_segment
from ledger.calibration.book_history import BookHistory, in_default, refuse_gaps, unit_values
from ledger.calibration.fit import Fit, chart_of, records, validated
from ledger.calibration.headings import cell_label
from ledger.calibration.observation import Observed, Unseen
from ledger.core.arrays import Floats, Ints, Mask
from ledger.core.dates import DateLike, iso
from ledger.core.errors import Refusal
from ledger.impairment.measurement.rates import band_of
from ledger.messages import in_language, say
from ledger.models.loss_rates import WRITTEN_OFF, balance_flows, first_year_rates, loss_rates
from ledger.policy.measurement import Band
from ledger.store.snapshot import KnownAt

IMPAIRED, POOL = "(impaired)", "(performing)"

_GroupOf = Callable[[Observed, Mask], Ints]


@dataclass(frozen=True)
class _Experience:
    """Flows between groups in major units, and the share of write-offs since recovered."""

    flows: Floats
    recovered: float
    ends: Ints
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
    """Each band's lifetime loss rate. The bands are the policy's, or end at `to_days`."""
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

    def group_of(risk: Observed, _: Mask) -> Ints:
        # The band in which a close would put it, since that is where the rate will apply.
        return band_of(bands, risk.presumed.arrears.days, risk.presumed.arrears.months)

    found = _experience(history, ends, len(bands), group_of)
    rates = loss_rates(found.flows, labels) * (1 - found.recovered)
    fitted = [
        band.model_dump(exclude_none=True) | {"rate": rate}
        for band, rate in zip(bands, rates.tolist(), strict=True)
    ]
    table = pd.DataFrame({"band": names, "rate": rates})
    measurement = {"method": "provision_matrix", "bands": fitted}
    fit = _result(say("fitted_loss_rates.provision_matrix"), table, found, measurement)
    return for_segment(replace(fit, labels=dict(zip(names, labels, strict=True))), segment)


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
    """Twelve-month and lifetime loss rates, by grade or for the pool as a whole."""
    history = BookHistory(book, segment, known_at)
    ends = history.period_ends(start, end, months)
    grades = [grade.name for grade in history.on(ends[-1]).policy.grades if not grade.in_default]
    names = [*(grades if by_grade else [POOL]), IMPAIRED]

    def group_of(risk: Observed, followed: Mask) -> Ints:
        places = {name: place for place, name in enumerate(grades)}
        group = risk.words.table(places, -1)[risk.grade] * by_grade
        group = np.where(in_default(risk), len(names) - 1, group)
        risk.gaps.add(
            (group < 0) & (risk.positions.balances.principal > 0) & followed,
            say("fitted_loss_rates.no_grade"),
        )
        refuse_gaps(risk)
        return np.maximum(group, 0)

    found = _experience(history, ends, len(names), group_of)
    # A grade that nobody held gets no rate, and measuring with it is then refused.
    held = found.flows.sum(axis=1) + found.flows.sum(axis=0)[:WRITTEN_OFF] > 0
    if not held[:-1].any():
        raise Refusal(say("fitted_loss_rates.no_performing_balance"))
    flows = found.flows[held][:, np.append(held, [True, True])]
    names = np.array(names)[held].tolist()
    lifetime = loss_rates(flows, [cell_label("grade", name) for name in names])
    first_year = first_year_rates(flows, lifetime, np.array(names) == IMPAIRED, 12 // months)
    table = pd.DataFrame({"loss_rate": first_year, "lifetime_loss_rate": lifetime}, index=names)
    table *= 1 - found.recovered
    rates = table.loc[POOL] if POOL in names else table.drop(index=IMPAIRED, errors="ignore")
    found = replace(found, flows=flows)
    measurement = {"method": "loss_rate", **rates.to_dict()}
    fit = _result(
        say("fitted_loss_rates.loss_rates"), table.reset_index(names="grade"), found, measurement
    )
    labels = {name: cell_label("grade", name) for name in (IMPAIRED, POOL)}
    return for_segment(replace(fit, labels=labels), segment)


def _grouped(
    history: BookHistory, ends: Ints, group_of: _GroupOf
) -> Iterator[tuple[Observed, Mask, Ints]]:
    """Whatever was once in the segment stays followed, or a move to workout would hide its loss."""
    members = np.zeros(history.events.size, dtype=bool)
    for risk in map(history.on, ends):
        members = members | history.included(risk)
        yield risk, members, group_of(risk, members)


def _experience(history: BookHistory, ends: Ints, size: int, group_of: _GroupOf) -> _Experience:
    flows, lost = np.zeros((size, size + 2)), np.zeros(history.events.size)
    own_lost, own_recovered = np.zeros((2, history.events.size))
    unseen = Unseen(history.events.size)
    for (before, members, start), (after, _, end) in pairwise(_grouped(history, ends, group_of)):
        opening, closing = before.positions, after.positions
        # Both ends at the opening rate, so that a currency's move is neither paid nor lost.
        followed = members & ((opening.balances.principal > 0) | (lost > 0))
        unseen.note_period_end(after, followed)
        value = unit_values(before, followed) / 10**history.events.decimals
        gone = (
            closing.balances.total("written_off") - opening.balances.total("written_off")
        ) * followed
        flows += balance_flows(
            size,
            start,
            opening.balances.principal * value,
            end,
            closing.balances.principal * value,
            gone * value,
        )
        lost += gone * value
        own_lost += gone
        own_recovered += (
            closing.balances.total("recovered") - opening.balances.total("recovered")
        ) * followed
    # Each share is taken in the instrument's own currency, as the cash comes at a later rate.
    shares = np.minimum(own_recovered / np.maximum(own_lost, 1), 1)
    share = np.average(shares, weights=lost) if lost.any() else 0.0
    return _Experience(flows, float(share), ends, history.sha256, unseen.warnings)


def _result(
    title: str, table: pd.DataFrame, found: _Experience, measurement: dict[str, Any]
) -> Fit:
    names = table.iloc[:, 0].tolist()
    flows = pd.DataFrame(found.flows, names, [*names, "written_off", "paid"])
    warnings = list(found.warnings)
    if not flows["written_off"].any():
        warnings.append(say("fitted_loss_rates.no_write_offs"))
    if found.ends[-1] - found.ends[0] < 365:
        warnings.append(say("fitted_loss_rates.short_history"))
    return Fit(
        title=say(
            "fitted_loss_rates.title",
            subject=title,
            start=iso(found.ends[0]),
            end=iso(found.ends[-1]),
        ),
        tables={"rates": table, "flows": flows.reset_index(names="from")},
        summary={
            "rates": records(table),
            "recovered_share": found.recovered,
            "data_sha256": found.sha256,
        },
        warnings=tuple(warnings),
        charts=(chart_of(title, table, kind="bar"),),
        policy={"measurement": measurement},
    )
