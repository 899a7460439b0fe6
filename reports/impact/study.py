"""What every section of an impact report works from: the dates, the drafts and the options."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ledger.core.dates import iso
from ledger.core.errors import Problem, Refusal
from ledger.core.lazy import cached_property
from ledger.messages import say
from ledger.policy.policy import Policy
from ledger.queries.figures import View
from ledger.queries.parallel import Parallel, ParallelRun, parallel_run
from ledger.queries.sensitivities import Sensitivities, ShockSizes
from ledger.queries.session import BookSession
from ledger.queries.what_if import by_todays_rules, draft_notices, under_policy


@dataclass(frozen=True, eq=False)
class Study:
    """One run of `impact`."""

    session: BookSession
    views: Sequence[View]
    """The book as reported on each date, oldest first."""
    drafts: Mapping[str, Policy] = field(default_factory=dict)
    """By the name that the report gives each."""
    shocks: ShockSizes | None = None
    """None leaves out the sensitivities and the range, which take most of the time."""
    notices: list[str] = field(default_factory=list)
    """Messages for the preparer, to which a section may add. They are not printed in the files."""
    parallel: Parallel | None = None
    """The parameters of a parallel run, if one was asked for."""

    @property
    def latest(self) -> View:
        """The last date, which is the one shown in detail."""
        return self.views[-1]

    @cached_property
    def drafted(self) -> dict[str, list[View]]:
        """By a draft's name, each of `views` under it. Refuses a draft that lacks an input."""
        return {name: [self._under(name, view) for view in self.views] for name in self.drafts}

    @cached_property
    def revalued(self) -> list[View]:
        """Each of `views` as this release values it from its events."""
        return [by_todays_rules(view) for view in self.views]

    @cached_property
    def sensitivities(self) -> list[Sensitivities]:
        """Of each date, under the policy in force."""
        return [Sensitivities(view) for view in self.revalued]

    @cached_property
    def parallel_run(self) -> ParallelRun | None:
        """The other methods on every date. Refuses a rate or a parameter that cannot be had."""
        return parallel_run(self.views, self.parallel) if self.parallel else None

    def _under(self, name: str, view: View) -> View:
        drafted = under_policy(view, self.drafts[name])
        try:
            _ = drafted.results
        except Refusal as refusal:
            lead = Problem(say("what_if.cannot_value", name=name, date=iso(view.day)))
            raise Refusal([lead, *refusal.problems], refusal.total + 1) from None
        self.notices.extend(
            say("what_if.of_draft", name=name, notice=notice) for notice in draft_notices(drafted)
        )
        return drafted
