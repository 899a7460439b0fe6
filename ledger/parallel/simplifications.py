"""What each of the ASBJ draft's simplifications does to the ECL, one at a time (¶46, ¶55-65).

One that the policy uses is taken away, and one that it does not use is added.
"""

from collections.abc import Callable, Iterator
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from ledger.core.errors import Refusal
from ledger.events.choices import Stage
from ledger.intake.policy_file import load_policy
from ledger.messages import Message, listing, say, sentences
from ledger.parallel.parameters import Simplifications
from ledger.policy.policy import Policy
from ledger.valuation.average_lives import average_lives
from ledger.valuation.view import View

Written = dict[str, Any]
"""A policy as its file has it."""

CATEGORY = "borrower_category"
_FROM_ORIGINATION = ("notches", "grade_ceiling", "lifetime_pd", "quantile")
_REPLACED = (*_FROM_ORIGINATION, "low_credit_risk")


@dataclass(frozen=True)
class Totals:
    """The whole book under one policy, in minor units."""

    ecl: int
    gross: int
    stage_2: int
    """The gross amount in stage 2."""


@dataclass(frozen=True)
class Effect:
    """The book without one choice and with it or, if that cannot be worked out, the reason."""

    name: str
    in_use: bool
    without: Totals | None = None
    with_it: Totals | None = None
    omitted: Message | None = None
    scenario: str | None = None
    """The central scenario, if it was added."""
    average_lives: tuple[tuple[str, str, int], ...] = ()
    """By segment and category, the months that were worked out from the book."""


def simplification_effects(
    policy: Policy, settings: Simplifications, under: Callable[[Policy], View]
) -> list[Effect]:
    """`under` gives the view under another policy than `policy`, which is the one in force.

    A book under IFRS 9 is first put under the ASBJ draft, whose own effect is listed first.
    """
    return list(_Trials(policy, settings, under).effects())


class _Trials:
    def __init__(
        self, policy: Policy, settings: Simplifications, under: Callable[[Policy], View]
    ) -> None:
        self._policy, self._settings, self._under = policy, settings, under
        self._base = _under_the_draft(policy)
        self._valued: list[tuple[Written, Totals]] = []
        self._chosen: dict[str, Any] = {}

    def effects(self) -> Iterator[Effect]:
        segments = self._policy.all_segments
        if not self._policy.standard.allows_simplifications:
            yield self._effect(
                "framework", False, lambda _: (self._policy.as_written(), self._base)
            )
        by_category = any(CATEGORY in segment.staging.rules for segment in segments)
        yield self._effect(CATEGORY, by_category, self._categories)
        for key, sides in (
            ("average_life_months", self._average_life),
            ("central_scenario", self._central_scenario),
            ("interest", self._switch("interest", "contractual")),
            ("minimum_12_months", self._switch("minimum_12_months", True)),
        ):
            values = [getattr(segment.measurement, key) for segment in segments]
            yield self._effect(key, any(value and value != "effective" for value in values), sides)

    def _effect(
        self, name: str, in_use: bool, sides: Callable[[bool], tuple[Written, Written]]
    ) -> Effect:
        self._chosen = {}
        try:
            without, with_it = map(self._totals, sides(in_use))
        except Refusal as refusal:
            first = refusal.problems[0]
            remedy = say("parallel.not_by_category") if first.code == "gaps.no_grade" else ""
            return Effect(name, in_use, omitted=sentences(first.message, "" if in_use else remedy))
        return Effect(name, in_use, without, with_it, **self._chosen)

    def _totals(self, written: Written) -> Totals:
        for known, totals in self._valued:
            if known == written:
                return totals
        results = self._under(load_policy(written)).results
        in_stage_2 = results["gross"][results["stage"] == Stage.TWO]
        totals = Totals(
            *(int(each.sum()) for each in (results["ecl"], results["gross"], in_stage_2))
        )
        self._valued.append((written, totals))
        return totals

    def _switch(self, key: str, value: Any) -> Callable[[bool], tuple[Written, Written]]:
        def sides(in_use: bool) -> tuple[Written, Written]:
            without = _without(self._base, key)
            return without, self._base if in_use else _with(without, key, value)

        return sides

    def _categories(self, in_use: bool) -> tuple[Written, Written]:
        """Average lives need the categories, so neither side has them."""
        base = _without(self._base, "average_life_months")
        return (self._fully_staged(base), base) if in_use else (base, self._by_category(base))

    def _by_category(self, base: Written) -> Written:
        policy, written = load_policy(base), deepcopy(base)
        for name in dict.fromkeys(["", *policy.segments, *self._settings.not_by_category]):
            rules = list(policy.segment(name).staging.rules)
            staging = _table(written, name, "staging")
            if name not in self._settings.not_by_category:
                rules = [*(rule for rule in rules if rule not in _REPLACED), CATEGORY]
                staging.update(self._settings.model_dump(include={"rebut"}, exclude_none=True))
            staging["rules"] = rules
        return written

    def _fully_staged(self, base: Written) -> Written:
        full, written = self._settings.full_staging, deepcopy(base)
        keys = full.model_dump(mode="json", exclude_unset=True) if full else {}
        for segment in load_policy(base).all_segments:
            staging, rules = _table(written, segment.name, "staging"), list(segment.staging.rules)
            if CATEGORY in rules:
                rules = [rule for rule in (*rules, *keys.get("rules", ())) if rule != CATEGORY]
                if set(rules).isdisjoint(_FROM_ORIGINATION):
                    raise Refusal(say("parallel.no_full_staging"))
                staging.update(keys)
            staging["rules"] = list(dict.fromkeys(rules))
        return written

    def _average_life(self, in_use: bool) -> tuple[Written, Written]:
        """Both sides stage by category, without which ¶63 does not apply."""
        without = _without(self._base, "average_life_months")
        if in_use:
            return without, self._base
        if not any(CATEGORY in segment.staging.rules for segment in self._policy.all_segments):
            without = self._by_category(without)
        policy, written = load_policy(without), deepcopy(without)
        if stated := self._settings.average_life_months:
            for segment in policy.all_segments:
                months = dict(stated) if CATEGORY in segment.staging.rules else {}
                _table(written, segment.name, "measurement")["average_life_months"] = months
            return without, written
        lives = average_lives(self._under(policy))[["segment", "category", "average_life_months"]]
        self._chosen["average_lives"] = rows = tuple(
            row
            for row in lives.itertuples(index=False, name=None)
            if policy.segment(row[0]).measurement.method == "pd_lgd"
        )
        for name, category, life in rows:
            measurement = _table(written, name, "measurement")
            measurement.setdefault("average_life_months", {})[category] = life
        return without, written

    def _central_scenario(self, in_use: bool) -> tuple[Written, Written]:
        weights = {scenario.name: scenario.weight for scenario in self._policy.scenarios}
        if len(weights) < 2:
            raise Refusal(say("parallel.one_scenario"))
        name = self._settings.central_scenario
        if not (in_use or name):
            name, *others = (each for each in weights if weights[each] == max(weights.values()))
            if others:
                raise Refusal(say("parallel.no_likeliest", names=listing([name, *others])))
        self._chosen["scenario"] = None if in_use else name
        return self._switch("central_scenario", name)(in_use)


def _under_the_draft(policy: Policy) -> Written:
    """The year-end and the backstops stay, since they are the lender's own facts and choices."""
    written = policy.as_written()
    if not policy.standard.allows_simplifications:
        written.update(framework="asbj", year_end=policy.fiscal_year_end)
        written.setdefault("staging", {}).setdefault("past_due_unit", "days")
    return written


def _table(written: Written, segment: str, name: str) -> Written:
    """A segment's own table, which is made if need be. The rest of the book has no name."""
    tables = written.setdefault("segments", {}).setdefault(segment, {}) if segment else written
    table: Written = tables.setdefault(name, {})
    return table


def _without(written: Written, key: str) -> Written:
    written = deepcopy(written)
    for tables in (written, *written.get("segments", {}).values()):
        tables.get("measurement", {}).pop(key, None)
    return written


def _with(written: Written, key: str, value: Any) -> Written:
    written = deepcopy(written)
    _table(written, "", "measurement")[key] = value
    return written
