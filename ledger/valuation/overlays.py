"""Overlays: approved adjustments to the model's figure, shared out to sum exactly."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ledger.core.arrays import NONE, Ints, given, otherwise, sums
from ledger.core.dates import iso
from ledger.core.errors import Refusal
from ledger.core.money import allocate, format_amount, round_half_up
from ledger.events.attributes import attributes_of
from ledger.events.choices import InstrumentKind
from ledger.events.log import Events
from ledger.events.terms import OVERLAY_PICKS
from ledger.messages import say
from ledger.valuation.results import Results


@dataclass(frozen=True)
class Overlay:
    """A management adjustment, as an amount or a percentage, to the instruments that it picks."""

    name: str
    day: int
    expires: int
    amount: int | None
    percentage: float | None
    reason: str
    approver: str
    picks: dict[str, int]

    def rows_in(self, results: Results) -> Ints:
        """The rows of the results that the overlay applies to."""
        picked = [results[name] == code for name, code in self.picks.items()]
        return np.flatnonzero(np.logical_and.reduce([np.ones(len(results["ecl"]), bool), *picked]))


def overlays_by(events: Events, day: int) -> list[Overlay]:
    """The latest of each name, expired or not, in order of name."""
    picks = dict.fromkeys([*OVERLAY_PICKS, *attributes_of(events)])
    columns = ("overlay", "expires", "amount", "percentage", "reason", "approver", *picks)
    rows = events.rows("overlay", *columns)

    def optional(name: str, row: int) -> Any:
        return rows[name][row].item() if given(rows[name])[row] else None

    found = {
        events.words[rows["overlay"][row]]: Overlay(
            events.words[rows["overlay"][row]],
            int(rows["date"][row]),
            int(rows["expires"][row]),
            optional("amount", row),
            optional("percentage", row),
            rows["reason"][row].as_py(),
            rows["approver"][row].as_py(),
            {name: int(rows[name][row]) for name in picks if rows[name][row] != NONE},
        )
        for row in np.flatnonzero(rows["date"] <= day).tolist()
    }
    return [found[name] for name in sorted(found)]


def overlays_in_force(events: Events, day: int) -> list[Overlay]:
    """The overlays that were recorded by the day and have not expired."""
    return [overlay for overlay in overlays_by(events, day) if overlay.expires >= day]


def size_of(overlay: Overlay, results: Results) -> int:
    """A percentage is of the model's ECL, never of another overlay. Nothing open, nothing added."""
    rows = overlay.rows_in(results)
    if overlay.percentage is None:
        return (overlay.amount or 0) * bool(len(rows))
    within_fee = otherwise(results["within_fee"][rows], 0)
    # A POCI asset's gain takes no share, so it must not shrink the others'.
    modelled = np.maximum(results["ecl"][rows] - results["overlay"][rows] + within_fee, 0).sum()
    return int(round_half_up(np.array(modelled * overlay.percentage)))


def with_overlays(results: Results, events: Events, day: int) -> Results:
    """The results with the day's overlays added. A release beyond the ECL is refused."""
    overlays = overlays_in_force(events, day)
    if not overlays:
        return results
    added, model = _shared_out(overlays, results, events).added, _model(results)
    if (below := (added < 0) & (model + added < 0) & (model >= 0)).any():
        raise Refusal(
            say(
                "valuation.overlay_exceeds_ecl",
                date=iso(day),
                released=format_amount(-added[below].sum(), events.decimals),
                ecl=format_amount(model[below].sum(), events.decimals),
            )
        )
    added[:, 1] = _after_unearned_fees(results, added[:, 1])
    return results | {
        "ecl": results["ecl"] + added.sum(axis=1),
        "allowance": results["allowance"] + added[:, 0],
        "provision": results["provision"] + added[:, 1],
        "overlay": added.sum(axis=1),
        "provision_overlay": added[:, 1].copy(),
    }


def beyond_exposure(results: Results, events: Events, day: int) -> Ints:
    """For each row of a day's results, what its overlays would have added above the exposure."""
    return _shared_out(overlays_in_force(events, day), _without_overlays(results), events).cut


def of_percentages(results: Results, events: Events, day: int) -> Ints:
    """What percentage overlays add to each row's allowance and provision.

    Unlike an amount, a percentage is in the instrument's own currency, and is retranslated.
    """
    overlays = [each for each in overlays_in_force(events, day) if each.percentage is not None]
    modelled = _without_overlays(results)
    added = _shared_out(overlays, modelled, events).added
    added[:, 1] = _after_unearned_fees(modelled, added[:, 1])
    return added


def _without_overlays(results: Results) -> Results:
    overlay, on_provision = results["overlay"], results["provision_overlay"]
    return results | {
        "ecl": results["ecl"] - overlay,
        "allowance": results["allowance"] - overlay + on_provision,
        "provision": results["provision"] - on_provision,
        "overlay": np.zeros_like(overlay),
        "provision_overlay": np.zeros_like(overlay),
    }


def _model(results: Results) -> Ints:
    """The loss on what is drawn, and that on what is undrawn before any unearned fee."""
    undrawn = results["provision"] + otherwise(results["within_fee"], 0)
    return np.stack([results["allowance"], undrawn], axis=1)


def _exposure(results: Results) -> Ints:
    return np.stack([results["gross"], results["undrawn"]], axis=1)


class _Shares(NamedTuple):
    added: Ints
    """A column for the drawn part of each row, and one for the undrawn part."""
    cut: Ints


def _shared_out(overlays: list[Overlay], results: Results, events: Events) -> _Shares:
    model, exposure = _model(results), _exposure(results)
    added, cut = np.zeros_like(model), np.zeros(len(model), dtype=np.int64)
    sized = [(size_of(overlay, results), overlay) for overlay in overlays]
    # Releases come last, when it is known what there is to release.
    for total, overlay in sorted(sized, key=lambda pair: pair[0] < 0):
        if not total:
            continue
        rows = overlay.rows_in(results)
        # By name, so that who gets a spare unit does not depend on the order of recording.
        rows = rows[events.names["instrument"].order_of(results["instrument"][rows])]
        shares = allocate(total, _weights(model[rows], exposure[rows]).ravel()).reshape(-1, 2)
        if total < 0:
            left = (model[rows] + added[rows] + shares) * (model[rows] >= 0)
            shares += _spare_units_moved(left, len(overlays))
        elif not events.as_release_1:
            room = np.maximum(exposure[rows] - model[rows] - added[rows], 0)
            shares, over = _within(room, shares, passed_on=overlay.percentage is None)
            cut[rows] += over
        added[rows] += shares
    return _Shares(added, cut)


def _within(room: Ints, shares: Ints, passed_on: bool) -> _Shares:
    """No more can be lost than is exposed. What a part has no room for goes to the row's other.

    The rest of an amount is `passed_on` to the other rows, in proportion to the room that is left.
    """
    over = np.maximum(shares - room, 0)
    if not over.any():
        return _Shares(shares, over[:, 0])
    kept = np.minimum(shares + over[:, ::-1], room)
    cut, room = (shares - kept).sum(axis=1), room - kept
    if passed_on and (moved := int(min(cut.sum(), room.sum()))):
        kept += allocate(moved, room.ravel()).reshape(-1, 2)
        cut -= allocate(moved, cut)
    return _Shares(kept, cut)


def _after_unearned_fees(results: Results, added: Ints) -> Ints:
    """An overlay moves a guarantee's provision only where its loss exceeds its fee (4.2.1(c))."""
    paid = (results["kind"] == InstrumentKind.GUARANTEE) & (results["unearned_fee"] > 0)
    rows = np.flatnonzero(paid & np.isin(results["instrument"], results["instrument"][added != 0]))
    if len(rows) == 0:
        return added
    # One with a share in stage 2 has two rows, and is judged as a whole.
    _, first, owner = np.unique(results["instrument"][rows], return_index=True, return_inverse=True)
    provision = results["provision"][rows]
    loss = provision + results["within_fee"][rows] + added[rows]
    provided, whole_loss, fee, used = (
        sums(owner, values, len(first))
        for values in (provision, loss, results["unearned_fee"][rows], results["within_fee"][rows])
    )
    # Where the model used all of the fee, the two differ only by rounding.
    excess = np.maximum(whole_loss - np.where(provided > 0, used, np.maximum(fee, used)), 0)
    parts = round_half_up(excess[owner] * (loss / np.maximum(whole_loss, 1)[owner]))
    parts[first] += excess - sums(owner, parts, len(first))
    moved = added.copy()
    moved[rows] = parts - provision
    return moved


def _spare_units_moved(left: Ints, overlays: int) -> Ints:
    """Each overlay may round a part up by a unit. Where that overdraws it, the others bear it."""
    short, room = np.maximum(-left, 0), np.maximum(left, 0)
    if not 0 < short.sum() <= room.sum() or short.max() >= overlays:
        return np.zeros_like(left)
    return short - allocate(int(short.sum()), room.ravel()).reshape(-1, 2)


def _weights(model: Ints, exposure: Ints) -> Ints:
    """By the model's ECL or, where there is none, by exposure."""
    for amounts in (model, exposure):
        if (weights := np.maximum(amounts, 0)).any():
            return weights
    return np.tile([1, 0], (len(model), 1))
