"""The ECL under a draft policy or one scenario, beside the current figure. Nothing is recorded."""

import pandas as pd

from ledger.book import Book, session_of
from ledger.calibration.adoption import for_segment, no_effect_notices, with_fit
from ledger.calibration.fit import Fit, chart_of, in_major_units, records
from ledger.core.dates import DateLike, iso
from ledger.core.errors import Refusal
from ledger.events.choices import STAGES
from ledger.intake.policy_file import PolicySource, load_policy
from ledger.messages import listing, say
from ledger.projections.policies import policy_in_force
from ledger.queries.what_if import with_draft
from ledger.store.snapshot import KnownAt
from ledger.valuation.overlays import with_overlays
from ledger.valuation.results import Results, results_of
from ledger.valuation.valuation import value


def what_if(
    book: Book,
    as_of: DateLike,
    *,
    policy: PolicySource | Fit | None = None,
    scenario: str | None = None,
    segment: str | None = None,
    replace_scenarios: bool = False,
    known_at: KnownAt = None,
) -> Fit:
    """The ECL by class and stage under a change, beside the current ECL. Nothing is recorded.

    `policy` is a draft policy, or a fit as `adopt` would take it. `scenario` names the scenario
    that gets all the weight. At least one of the two must be given.
    """
    if policy is None and scenario is None:
        raise Refusal(say("adoption.nothing_to_compare"))
    view = session_of(book).view(as_of, known_at)
    events, draft = view.events, policy_in_force(view.events, view.day)
    warnings = []
    if isinstance(policy, Fit):
        fit = for_segment(policy, segment)
        policy = with_fit(draft.as_written(), fit, replace_scenarios)
        warnings = no_effect_notices(events, fit, replace_scenarios)
    if policy is not None:
        draft = load_policy(policy)
        events = with_draft(view, draft).events
    if scenario is not None:
        known = {each.name: each for each in draft.scenarios}
        if scenario not in known:
            names = listing(known) or say("adoption.no_scenarios")
            raise Refusal(say("adoption.unknown_scenario", scenario=scenario, known=names))
        # Not in the log: what was expected at origination stays weighted, as in the notes.
        draft = draft.under_only(known[scenario])
    changed = with_overlays(results_of(value(events, view.day, draft)), events, view.day)

    def by_class_and_stage(results: Results) -> pd.DataFrame:
        amounts = pd.DataFrame({name: results[name] for name in ("class", "stage", "gross", "ecl")})
        return amounts.groupby(["class", "stage"]).sum()

    current, trial_amounts = by_class_and_stage(view.results).align(
        by_class_and_stage(changed), fill_value=0
    )
    amounts = current.join(trial_amounts, rsuffix="_what_if").astype("int64")
    amounts["change"] = amounts["ecl_what_if"] - amounts["ecl"]
    totals = in_major_units(amounts.sum().to_frame(), events.decimals)[0]
    by_stage = in_major_units(amounts.groupby("stage").sum(), events.decimals).reset_index()
    table = in_major_units(amounts, events.decimals).reset_index()
    table["class"] = [events.words[code] or "loans" for code in table["class"]]
    for each in (table, by_stage):
        each["stage"] = [STAGES[code - 1] for code in each["stage"]]
    return Fit(
        title=say(
            "adoption.what_if_scenario_title" if scenario else "adoption.what_if_title",
            date=iso(view.day),
            scenario=scenario,
        ),
        tables={"ecl": table},
        summary=totals[["ecl", "ecl_what_if", "change"]].to_dict() | {"rows": records(table)},
        warnings=tuple(warnings),
        charts=(chart_of(say("adoption.what_if_chart"), by_stage, ["ecl", "ecl_what_if"], "bar"),),
    )
