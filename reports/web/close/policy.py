"""Editing the policy by form."""

import json
from typing import Any

from flask import Blueprint, abort, g, redirect, request
from flask.typing import ResponseReturnValue

from ledger.core.dates import date_of, day_of, iso
from ledger.core.errors import Refusal
from ledger.events.choices import POLICY_CHANGES
from ledger.messages import say
from ledger.policy.closing import Accounts
from ledger.queries.drafts import load_policy, starting_policy
from ledger.queries.records import policy_versions, version_in_force
from reports.notes.text import Phrase
from reports.web.access.gate import PREPARERS, allow
from reports.web.cells import term
from reports.web.close.drafts import uploaded
from reports.web.close.policy_draft import PolicyDraft, name_of
from reports.web.close.policy_faults import fault_in
from reports.web.close.step import model_proposal, preview, step, visiting
from reports.web.desk.changes import Change
from reports.web.desk.proposals import lines_of
from reports.web.forms import Form, choice, day, paragraph
from reports.web.pages.impact import address_with
from reports.web.screen import site
from reports.web.visit import Visit

pages = Blueprint("policy_form", __name__)


class PolicyForm(Form):
    """When a policy takes effect, and why. Its own controls come from `PolicyDraft`."""

    effective = day()
    policy_change = choice("web.policy_change", ("", *POLICY_CHANGES))
    reason = paragraph()
    late = paragraph(required=False)


@pages.route("/close/policy", methods=["GET", "POST"])
@allow(PREPARERS, posting=PREPARERS)
def policy() -> ResponseReturnValue:
    """The form carries the whole draft, so that nothing is kept until its effect is asked for."""
    visit, model, said, touched = visiting(), model_proposal("policy"), [], ""
    faults = []
    if request.method == "POST":
        form = PolicyForm(policy_change="")
        action, _, touched = request.form.get("do", "").partition(" ")
        draft = _as_sent(action, touched)
        try:
            if action == "file":
                draft = PolicyDraft(uploaded("policy")[1])
            elif action == "what_if":
                return _what_if(draft)
            elif action == "preview" and form.validate():
                return preview(_change(visit, draft, form), model)
        except Refusal as refusal:
            if action == "file":
                said = lines_of(refusal)
            else:
                faults = [fault_in(draft, problem) for problem in refusal.problems]
    elif model:
        draft = PolicyDraft(model.change.values["policy"])
        form = PolicyForm(
            obj=model.change,
            effective=date_of(day_of(model.change.values["effective"])),
            policy_change=model.change.values.get("change"),
        )
    else:
        draft, form = (
            PolicyDraft(_starting_point(visit)),
            PolicyForm(effective=date_of(_first_day(visit))),
        )
    values = {
        "draft": draft,
        "name_of": name_of,
        "touched": touched,
        "said": said,
        "faults": faults,
    }
    values |= {"is_first": not policy_versions(visit.latest.events), "has_closes": visit.closes}
    values |= {"base": json.dumps(draft.data), "numbered": lambda rows: [*enumerate(rows)]}
    return step(
        visit,
        "policy",
        Phrase("web.editor.title"),
        422 if said or faults else 200,
        form=form,
        **values,
    )


def _as_sent(action: str, where: str) -> PolicyDraft:
    try:
        draft = PolicyDraft(dict(json.loads(request.form["base"])))
        draft.take(request.form)
        draft.rearrange(action, where, request.form.get(f"new {where}", ""))
    except (AttributeError, LookupError, TypeError, ValueError):
        abort(400)
    return draft


def _what_if(draft: PolicyDraft) -> ResponseReturnValue:
    """Keep the form's policy as a draft, and lead to the what-if that has it chosen."""
    draft.drop_empty_rows()
    content, name = load_policy(draft.data).as_written(), say("what_if.from_the_form")
    kept = site().drafts.add("policy", name, content, g.account.name)
    # The close's date in hand may have no tape yet, so only a date that was asked for is kept.
    return redirect(address_with({"as_of": request.args.get("as_of", "")}, "policy", kept))


def _change(visit: Visit, draft: PolicyDraft, form: PolicyForm) -> Change:
    draft.drop_empty_rows()
    effective = day_of(form.effective.data)
    values = {"policy": load_policy(draft.data).as_written(), "effective": iso(effective)}
    if form.policy_change.data:
        values["change"] = form.policy_change.data
    # A policy changes nothing before its first day, so a later one shows its effect on that day.
    as_of = iso(max(visit.day, effective))
    return Change("policy", as_of, values, reason=form.reason.data, late=form.late.data)


def _starting_point(visit: Visit) -> dict[str, Any]:
    """The policy in force on the date, else the first, else the framework's template."""
    events = visit.latest.events
    if version := version_in_force(events, visit.day) or next(iter(policy_versions(events)), None):
        return version.policy.as_written()
    chosen = site().papers.of("book").get("framework")
    template = starting_policy(chosen.content if chosen else "ifrs9")
    return template if visit.lang == "en" else template | {"accounts": _accounts(visit)}


def _accounts(visit: Visit) -> dict[str, Any]:
    """An account with no name would be posted to under its English one, in every language."""
    return {
        role: {"name": term(visit, f"web.account_name.{role}", f"web.account.{role}")}
        for role in Accounts.model_fields
    }


def _first_day(visit: Visit) -> int:
    """A first policy must cover every instrument. A later one begins with the date in hand."""
    if policy_versions(visit.latest.events):
        return visit.day
    return min([visit.day, *(b.first_day for b in visit.latest.blocks if b.kind == "origination")])
