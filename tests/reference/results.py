"""The book's figures on a date: translated, rounded, and with overlays shared out."""

from dataclasses import dataclass
from decimal import Decimal

from tests.reference.arrears import days_past_due
from tests.reference.exposure import exposure_of
from tests.reference.facts import remembered
from tests.reference.losses import expected_loss
from tests.reference.money import UNITS, ZERO, rounded, shared_out
from tests.reference.staging import staged

SLICES = ("instrument", "borrower", "class", "segment", "region", "industry", "product", "pool")


@dataclass
class Row:
    """In the book's currency. Pairs are of the drawn and the undrawn component."""

    stage: str
    exposed: list[Decimal]
    modelled: list[Decimal]
    added: list[Decimal]
    within_fee: Decimal = ZERO
    """The part of a guarantee's loss that its unearned fee covers."""

    def loss(self, component):
        return self.modelled[component] + (self.within_fee if component else ZERO)


@dataclass
class Result:
    grade: str | None
    days_past_due: int
    rows: list[Row]
    """A second one holds the share of a stage 1 instrument that shows in stage 2."""
    fee: Decimal = ZERO
    """What a guarantor has not yet earned."""

    @property
    def stage(self):
        return self.rows[0].stage

    @property
    def overlay(self):
        return sum(sum(row.added) for row in self.rows)

    @property
    def ecl(self):
        return sum(sum(row.modelled) for row in self.rows) + self.overlay

    @property
    def allowance(self):
        """Without the provision for what is undrawn."""
        return sum(row.modelled[0] + row.added[0] for row in self.rows)


def valued(exposure, staging, exchange_rate, currency):
    shown, formula, share, _ = staging

    def translated(amount):
        return rounded(float(amount) * exchange_rate, currency)

    def by_part(undrawn):
        lifetime = share * expected_loss(exposure, 2, undrawn) if share else 0
        return (1 - share) * expected_loss(exposure, formula, undrawn), lifetime

    def by_row(usual, lifetime):
        """The instrument is rounded as a whole, and its first row takes the rest."""
        return translated(usual + lifetime) - translated(lifetime), translated(lifetime)

    def split(amount):
        moved = rounded(float(translated(amount)) * share, currency)
        return translated(amount) - moved, moved

    totals, rows = by_part(exposure.undrawn), []
    drawn = by_part(0) if exposure.undrawn else totals
    before_fee, guarantee = by_row(*totals), exposure.position.kind == "guarantee"
    if guarantee and (undrawn := sum(totals) - sum(drawn)) > 0:
        # The liability is the higher of the unearned fee and the loss (4.2.1(c)).
        excess = max(1 - float(max(exposure.unearned, 0)) / undrawn, 0)
        totals = [own + (both - own) * excess for own, both in zip(drawn, totals, strict=True)]
    totals, drawn = by_row(*totals), by_row(*drawn)
    for place, stage in enumerate([shown, "2"] if share else [shown]):
        gross, undrawn = split(exposure.gross)[place], split(exposure.undrawn)[place]
        allowance = min(totals[place], gross) if exposure.settings.combine_undrawn else drawn[place]
        rows.append(
            Row(stage, [gross, undrawn], [allowance, totals[place] - allowance], [ZERO] * 2)
        )
        rows[-1].within_fee = before_fee[place] - totals[place]
    fee = translated(max(exposure.unearned, 0)) if guarantee else ZERO
    return Result(exposure.grade, days_past_due(*exposure.overdue), rows, fee)


def within_exposure(parts, picked, is_amount, currency):
    """What does not fit goes to the row's other part, and then, of an amount, to any with room."""
    room = {
        key: max(row.exposed[key[2]] - row.loss(key[2]) - row.added[key[2]], ZERO)
        for key, row in picked.items()
    }
    kept = {}
    for key, part in parts.items():
        other = (*key[:2], 1 - key[2])
        kept[key] = min(part + max(parts[other] - room[other], ZERO), room[key])
    room = {key: room[key] - kept[key] for key in room}
    if is_amount and (rest := min(sum(parts.values()) - sum(kept.values()), sum(room.values()))):
        return {key: kept[key] + part for key, part in shared_out(rest, room, currency).items()}
    return kept


def add_overlay(facts, day, overlay, results, count):
    picked = {}
    for name, result in results.items():
        cells = {key: facts.position(name, day).attribute(key) for key in SLICES}
        for place, row in enumerate(result.rows):
            cells |= {"grade": result.grade, "stage": row.stage}
            if all(str(overlay[key]) == value for key, value in cells.items() if key in overlay):
                picked |= {(name, place, component): row for component in (0, 1)}
    modelled = {key: row.loss(key[2]) for key, row in picked.items()}
    amount = overlay.get("amount")
    if amount is None:
        losses = sum(
            max(row.loss(0) + row.loss(1), ZERO) for key, row in picked.items() if key[2] == 0
        )
        amount = rounded(float(losses) * overlay["percentage"], facts.currency)
    weights = {key: max(loss, ZERO) for key, loss in modelled.items()}
    if not any(weights.values()):
        weights = {key: row.exposed[key[2]] for key, row in picked.items()}
    if any(weights.values()):
        parts = shared_out(amount, weights, facts.currency)
        if amount > 0:
            parts = within_exposure(parts, picked, "amount" in overlay, facts.currency)
        for key, part in parts.items():
            picked[key].added[key[2]] += part
    # A spare unit that a release cannot take from one part is taken from the others.
    left = {k: modelled[k] + row.added[k[2]] for k, row in picked.items() if modelled[k] >= 0}
    short = {key: -value for key, value in left.items() if value < 0}
    if short and sum(left.values()) >= 0 and max(short.values()) < count * UNITS[facts.currency]:
        room = {key: max(value, ZERO) for key, value in left.items()}
        for key, part in shared_out(sum(short.values()), room, facts.currency).items():
            picked[key].added[key[2]] += short.get(key, ZERO) - part


def take_off_the_fee(result, currency):
    """An overlay is part of a guarantee's loss, so the unearned fee may cover it too."""
    losses = [row.loss(1) + row.added[1] for row in result.rows]
    fee = sum(row.within_fee for row in result.rows)
    if not sum(row.modelled[1] for row in result.rows):
        # Otherwise all of the fee is used, and translating it again would only add rounding.
        fee = max(fee, result.fee)
    provision = max(sum(losses) - fee, ZERO)
    second = rounded(provision * sum(losses[1:]) / sum(losses), currency) if provision else ZERO
    for row, part in zip(result.rows, (provision - second, second), strict=False):
        row.added[1] = part - row.modelled[1]


@remembered
def results_on(facts, day, percentages_only=False):
    results = {
        position.name: valued(
            exposure_of(facts, position.name, day),
            staged(facts, position.name, day),
            facts.exchange_rate(position, day),
            facts.currency,
        )
        for position in facts.open_positions(day)
    }
    latest = {e["overlay"]: e for e in facts.of_book["overlay"] if e["date"] <= day}
    in_force = [latest[name] for name in sorted(latest) if day <= latest[name]["expires"]]
    in_force = [overlay for overlay in in_force if "percentage" in overlay or not percentages_only]
    for overlay in sorted(in_force, key=lambda e: e.get("amount", e.get("percentage")) < 0):
        add_overlay(facts, day, overlay, results, len(in_force))
    for result in results.values():
        if result.fee and any(row.added[1] for row in result.rows):
            take_off_the_fee(result, facts.currency)
    return results
