"""The parameters of a parallel run, from a TOML file or from plain data."""

from collections.abc import Iterator, Mapping
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias, TypeVar

import numpy as np
from pydantic import Field, ValidationError

from ledger.core.dates import date_of
from ledger.core.errors import Problem, Refusal
from ledger.events.choices import INSTRUMENT_KINDS, SECTORS
from ledger.events.kinds import TERM_KINDS
from ledger.events.log import Events
from ledger.intake.vocabulary import LOAN_VOCABULARY
from ledger.messages import Message, did_you_mean, listing, say, sentences
from ledger.policy.base import Count, Months, Section, Share
from ledger.policy.measurement import Life
from ledger.policy.staging import Staging
from ledger.projections.policies import policy_versions
from ledger.readers import explain_invalid, read_toml

S = TypeVar("S", bound=Section)

HISTORY = "history"
LossRate = Share | Literal["history"] | None
Years = Annotated[Count, Field(ge=1, le=30)]
ByGrade = Share | dict[str, Share] | None


class LossRates(Section):
    """Each category's rate over its horizon, or `history` to estimate it from the book."""

    normal: LossRate = None
    watch: LossRate = None
    special_attention: LossRate = None
    doubtful: LossRate = None


class Horizons(Section):
    """The years of losses that each category provides for. The defaults are the 1-3 year rule."""

    normal: Years = 1
    watch: Years = 1
    special_attention: Years = 3
    doubtful: Years = 3


class ByArrears(Section):
    """The months overdue from which a borrower with no grade is in each category."""

    watch: Annotated[Months, Field(ge=1)] | None = None
    doubtful: Annotated[Months, Field(ge=1)] | None = None
    bankrupt: Annotated[Months, Field(ge=1)] | None = None


class IncurredGroup(Section):
    """The settings of claims that share their loss rates."""

    rates: LossRates = Field(default_factory=LossRates)
    years: Horizons = Field(default_factory=Horizons)
    periods: Annotated[Count, Field(ge=1, le=120)] = 3
    step_months: Literal[3, 6, 12] = 12
    exempt: bool = False


class Incurred(IncurredGroup):
    """The `[incurred]` table. A class that it lists is a group apart from the rest."""

    exempt_sectors: tuple[Literal[SECTORS], ...] = ()  # type: ignore[valid-type]
    ungraded: ByArrears | None = None
    classes: dict[str, IncurredGroup] = {}


class BaselGroup(Section):
    """The regulatory parameters of a class, or of all other classes."""

    pd: ByGrade = None
    lgd: ByGrade = None
    elbe: ByGrade = None
    ccf: dict[Literal[INSTRUMENT_KINDS], Share] = {}  # type: ignore[valid-type]
    standardised: bool = False


class Basel(BaselGroup):
    """The `[basel]` table."""

    rules: Literal["basel", "crr"] = "basel"
    classes: dict[str, BaselGroup] = {}


class Simplifications(Section):
    """The `[simplifications]` table: what the policy in force does not say of the other choice."""

    rebut: Literal["recorded", "eligible"] | None = None
    not_by_category: tuple[str, ...] = ()
    full_staging: Staging | None = None
    average_life_months: dict[Literal["assess", "watch", "special_attention"], Life] = {}
    central_scenario: str | None = None


class Change(Section):
    """Keys that take other values from a date on."""

    effective: date
    incurred: Incurred | None = None
    basel: Basel | None = None


class Parallel(Section):
    """A parallel run's file. Each table that it has asks for one comparison."""

    incurred: Incurred | None = None
    basel: Basel | None = None
    simplifications: Simplifications | None = None
    changes: tuple[Change, ...] = ()

    def on(self, day: int) -> "Parallel":
        """The parameters of a day, with every change up to it."""
        found = self
        for change in sorted(self.changes, key=lambda change: change.effective):
            if change.effective <= date_of(day):
                keys = change.model_dump(exclude_unset=True, exclude={"effective"})
                found = Parallel.model_validate(_merged(found.model_dump(exclude_unset=True), keys))
        return found


ParallelSource: TypeAlias = str | Path | Mapping[str, Any] | Parallel


def groups_of(table: Incurred | Basel, kind: type[S]) -> dict[str, S]:
    """The settings of the rest of the book, under no name, then each class's own over those."""
    shared = table.model_dump(exclude_unset=True, include=set(kind.model_fields))
    own = {name: group.model_dump(exclude_unset=True) for name, group in table.classes.items()}
    return {name: kind.model_validate(_merged(shared, own.get(name, {}))) for name in ("", *own)}


def _merged(base: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    found = dict(base)
    for key, value in over.items():
        both = isinstance(value, dict) and isinstance(found.get(key), dict)
        found[key] = _merged(found[key], value) if both else value
    return found


def load_parallel(source: ParallelSource, events: Events) -> Parallel:
    """Refuses an invalid key or value, and a class, segment or grade that the book never had."""
    file = Path(source).name if isinstance(source, str | Path) else "parallel"
    try:
        data = read_toml(source, LOAN_VOCABULARY) if isinstance(source, str | Path) else source
        parallel = Parallel.model_validate(data)
    except ValidationError as error:
        raise explain_invalid(error, file, Parallel) from None
    if problems := [*_contradictions(parallel), *_unknown_names(parallel, events)]:
        raise Refusal(Problem(problem, file) for problem in problems)
    return parallel


def _contradictions(parallel: Parallel) -> Iterator[Message]:
    if not (parallel.incurred or parallel.basel or parallel.simplifications):
        yield say("parallel.nothing_asked")
    for place, change in enumerate(parallel.changes, 1):
        for table in ("incurred", "basel"):
            if getattr(change, table) and not getattr(parallel, table):
                yield say("parallel.change_without_table", place=place, table=table)
        if change.effective in (other.effective for other in parallel.changes[: place - 1]):
            yield say("parallel.two_changes", date=change.effective)
    days = [1, *(change.effective.toordinal() for change in parallel.changes)]
    for incurred in (parallel.on(day).incurred for day in days):
        if incurred and incurred.ungraded:
            months = list(incurred.ungraded.model_dump(exclude_none=True).values())
            if months != sorted(set(months)):
                yield say("parallel.arrears_out_of_order")
                return


def _unknown_names(parallel: Parallel, events: Events) -> Iterator[Message]:
    """A misspelt name would silently leave its instruments with the general parameters."""
    grades = [name for v in policy_versions(events) for name in v.policy.grade_names]
    classes = _ever_stated(events, "class")
    named: list[tuple[str, Any, list[str]]] = []
    changes = {f"changes[{place}].": each for place, each in enumerate(parallel.changes, 1)}
    parts: dict[str, Parallel | Change] = {"": parallel, **changes}
    for prefix, part in parts.items():
        if part.incurred:
            named.append((f"{prefix}incurred.classes", part.incurred.classes, classes))
        if part.basel:
            named.append((f"{prefix}basel.classes", part.basel.classes, classes))
            own = {f"classes.{name}.": group for name, group in part.basel.classes.items()}
            for path, group in {"": part.basel, **own}.items():
                for key in ("pd", "lgd", "elbe"):
                    if isinstance(table := getattr(group, key), dict):
                        named.append((f"{prefix}basel.{path}{key}", table, grades))
    if parallel.simplifications:
        left = parallel.simplifications.not_by_category
        segments = [*classes, *_ever_stated(events, "segment")]
        named.append(("simplifications.not_by_category", left, segments))
    for key, names, known in named:
        for name in (name for name in names if name not in known):
            choices = listing(dict.fromkeys(known)) or say("policy.none_listed")
            fault = say("parallel.unknown_name", key=key, name=name, known=choices)
            yield sentences(fault, did_you_mean(name, known))


def _ever_stated(events: Events, term: str) -> list[str]:
    codes = {code for b in events.blocks(TERM_KINDS, term) for code in np.unique(b[term]).tolist()}
    return sorted(filter(None, (events.words[code] for code in codes)))
