"""A whole policy: every parameter in force from one date."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, NamedTuple, TypeVar

from pydantic import Field

from ledger.core.lazy import cached_property
from ledger.events.choices import CATEGORIES, Category
from ledger.policy.base import OneOrMore, Section, Share
from ledger.policy.closing import Account, Accounts, Checks, ClassSettings, Disclosure, Journal
from ledger.policy.frameworks import FRAMEWORKS, Framework
from ledger.policy.measurement import CollateralType, Measurement
from ledger.policy.models import Model
from ledger.policy.scenarios import NEUTRAL, Scenario
from ledger.policy.staging import Staging

S = TypeVar("S", bound=Section)


class Grade(Section):
    """One step of the rating scale, with its PD for one year or for each year in turn."""

    name: str
    pd: OneOrMore[Share] | None = None
    category: Literal[CATEGORIES] | None = None  # type: ignore[valid-type]
    default: bool = False

    @property
    def in_default(self) -> bool:
        """Whether the grade is marked as default, or its category is doubtful or worse."""
        return self.default or self.category in CATEGORIES[Category.DOUBTFUL - 1 :]


class Overrides(Section):
    """The keys that one segment sets differently from the rest of the book."""

    staging: Staging = Field(default_factory=Staging)
    measurement: Measurement = Field(default_factory=Measurement)


class Segment(NamedTuple):
    """The settings of one segment, its overrides applied. The rest of the book has no name."""

    name: str
    staging: Staging
    measurement: Measurement

    @property
    def key_prefix(self) -> str:
        """What stands before the segment's keys in a policy file, such as `segments.cards.`."""
        return f"segments.{self.name}." if self.name else ""


class Policy(Section):
    """A policy file, with a field for each of its keys and tables. docs/policy.md lists them."""

    framework: Literal["ifrs9", "asbj"]
    year_end: str | None = None
    grades: tuple[Grade, ...] = ()
    scenarios: tuple[Scenario, ...] = ()
    staging: Staging = Field(default_factory=Staging)
    measurement: Measurement = Field(default_factory=Measurement)
    segments: dict[str, Overrides] = {}
    collateral: dict[str, CollateralType] = {}
    models: dict[str, Model] = {}
    accounts: Accounts = Field(default_factory=Accounts)
    classes: dict[str, ClassSettings] = {}
    journal: Journal = Field(default_factory=Journal)
    checks: Checks = Field(default_factory=Checks)
    disclosure: dict[Literal["en", "ja"], Disclosure] = {}

    @property
    def standard(self) -> Framework:
        """The rules that follow from `framework`."""
        return FRAMEWORKS[self.framework]

    @property
    def fiscal_year_end(self) -> str:
        """The year-end as MM-DD: the policy's own, or else its framework's usual one."""
        return self.year_end or self.standard.year_end

    @property
    def grade_names(self) -> list[str]:
        """The names of the grades, best first."""
        return [grade.name for grade in self.grades]

    @cached_property
    def all_segments(self) -> tuple[Segment, ...]:
        """The settings for the rest of the book, then those of each named segment."""
        named = (
            Segment(
                name,
                _overridden(self.staging, own.staging),
                _overridden(self.measurement, own.measurement),
            )
            for name, own in self.segments.items()
        )
        return (Segment("", self.staging, self.measurement), *named)

    def segment(self, name: str) -> Segment:
        """The named segment's settings, or the general ones if the policy does not name it."""
        return next((s for s in self.all_segments if s.name == name), self.all_segments[0])

    def written_for(self, segment: Segment) -> "Policy | Overrides":
        """The tables that hold a segment's own keys, without those that it inherits."""
        return self.segments[segment.name] if segment.name else self

    def account(self, role: str, of_class: str) -> Account:
        """A class's own account for a role, such as `allowance`, or else the general one."""
        own = self.classes[of_class].accounts if of_class in self.classes else self.accounts
        account: Account = getattr(own if role in own.model_fields_set else self.accounts, role)
        return account

    def scenarios_for(self, measurement: Measurement) -> tuple[Scenario, ...]:
        """What a segment weights: all scenarios, or the central one alone (ASBJ ¶64)."""
        central = [s for s in self.scenarios if s.name == measurement.central_scenario]
        if central:
            return (central[0].model_copy(update={"weight": 1.0}),)
        return self.scenarios or (NEUTRAL,)

    def counterpart_of(self, central: str | None) -> str | None:
        """For another policy's central scenario, this one's likeliest. The name settles a tie."""
        if not central or not self.scenarios:
            return None
        return max(self.scenarios, key=lambda s: (s.weight, s.name == central)).name

    def counts_months(self, staging: Staging) -> bool:
        """Whether arrears are judged in calendar months rather than days."""
        return staging.past_due_unit == "months" or (
            staging.past_due_unit is None and self.standard.counts_arrears_in_months
        )

    def with_scenarios(self, scenarios: tuple[Scenario, ...]) -> "Policy":
        """A copy of this policy with other scenarios."""
        return self.model_copy(update={"scenarios": scenarios})

    def on_the_basis_of(self, other: "Policy") -> "Policy":
        """This policy's estimates, with the other's framework and its way of carrying fees.

        A new framework brings its own simplifications, or ends them.
        """
        keys, grades = {"interest", "fees_deferred_from"}, self.grades
        if other.framework != self.framework:
            keys |= {"average_life_months", "central_scenario", "minimum_12_months"}
            theirs = {grade.name: grade for grade in other.grades}
            grades = self._with_own_pds(theirs.get(grade.name, grade) for grade in grades)

        def measurement(name: str) -> Measurement:
            basis = other.segment(name).measurement.model_dump(include=keys)
            if "central_scenario" in basis:
                basis["central_scenario"] = self.counterpart_of(basis["central_scenario"])
            return self.segment(name).measurement.model_copy(update=basis)

        return self.remeasured(
            measurement, other.segments, framework=other.framework, grades=grades
        )

    def staged_as(self, other: "Policy") -> "Policy":
        """The other policy's framework, grades and staging rules, with this one's estimates."""
        basis = self.on_the_basis_of(other)
        return other.remeasured(
            lambda name: basis.segment(name).measurement,
            self.segments,
            grades=self._with_own_pds(other.grades),
            scenarios=self.scenarios,
            models=self.models,
        )

    def _with_own_pds(self, grades: Iterable[Grade]) -> tuple[Grade, ...]:
        pds = {grade.name: grade.pd for grade in self.grades}
        return tuple(g.model_copy(update={"pd": pds.get(g.name, g.pd)}) for g in grades)

    def remeasured(
        self, measurement: Callable[[str], Measurement], also: Iterable[str] = (), **changes: Any
    ) -> "Policy":
        """This policy with other fields, and with each segment's measurement given by its name.

        `also` names segments that it does not have yet. The rest of the book has the empty name.
        """

        def whole(name: str) -> Measurement:
            # With every key set, a segment inherits nothing from the rest of the book.
            return Measurement.model_construct(**dict(measurement(name)))

        segments = {
            name: Overrides(staging=self.segment(name).staging, measurement=whole(name))
            for name in (*self.segments, *also)
        }
        # Not `model_copy`, which would keep the segments that `all_segments` has cached.
        fields = {name: getattr(self, name) for name in Policy.model_fields}
        fields.update(changes, measurement=whole(""), segments=segments)
        return Policy.model_construct(**fields)

    def under_only(self, scenario: Scenario) -> "Policy":
        """This policy with one scenario at 100%."""
        return self.with_scenarios((scenario.model_copy(update={"weight": 1.0}),))

    def as_written(self) -> dict[str, Any]:
        """The keys that were given, as plain data."""
        return self.model_dump(mode="json", exclude_unset=True, exclude_none=True)


NO_POLICY = Policy(framework="ifrs9")
"""The defaults, for what a book with no policy can still answer."""


def _overridden(base: S, own: S) -> S:
    changes: Mapping[str, Any] = {key: getattr(own, key) for key in own.model_fields_set}
    return base.model_copy(update=changes)
