"""What-if: choosing dates, drafts and sizes, the impact report's sections, and its files."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple
from urllib.parse import urlencode

from flask import g

from ledger.core import progress
from ledger.core.dates import date_of, day_of, iso
from ledger.core.errors import Refusal
from ledger.messages import LANGUAGES, in_language, say
from ledger.queries.parallel import load_parallel
from ledger.queries.records import policy_versions
from ledger.queries.sensitivities import ShockSizes
from ledger.queries.what_if import load_policy
from reports.impact.study import Study
from reports.notes.table import Note
from reports.notes.text import Phrase, Rate, Text
from reports.render.wording import ROUNDINGS, UNITS
from reports.web import plots
from reports.web.cells import in_utc
from reports.web.desk.drafts import Draft, Kind
from reports.web.desk.proposals import lines_of
from reports.web.page import Download, Page
from reports.web.pages import parallel_form
from reports.web.screen import site
from reports.web.visit import Unanswerable, Visit

SLOTS = ("draft1", "draft2", "draft3", "draft4")
SHOCKS = (*ShockSizes().sizes, "notches")
_CHOSEN = ("dates", *SLOTS, "parallel", *parallel_form.FIELDS, *SHOCKS, "no_sensitivities")
PARAMETERS = (*_CHOSEN, "run", "download", "written_in", "units", "rounding")
_MOST_DATES = 36
_TYPES = {
    "pdf": "application/pdf",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv",
    "json": "application/json",
}


class Offer(NamedTuple):
    """Something that the form offers: its name in the report, its label, and its content."""

    name: str
    label: Text
    content: dict[str, Any]


def address_with(asked: Mapping[str, str], kind: Kind | None = None, id: str = "") -> str:
    """The form with these choices, and with a draft chosen in the first place that is free."""
    query = {name: value for name, value in asked.items() if value and name != "run"}
    if kind:
        slots = ["parallel"] if kind == "parallel" else SLOTS
        query[next((slot for slot in slots if slot not in query), slots[-1])] = id
    return f"/impact?{urlencode(query)}"


def impact(visit: Visit) -> Page | Download:
    """The form and, with `run`, the report under it. Nothing is valued until that is asked for."""
    # Imported late, so that the first page does not wait for the typesetter.
    from reports.impact.document import ImpactDocument

    kept = site().drafts.all() if g.get("account") else []
    own = site().drafts.of(g.account.name) if g.get("account") else []
    offers = {kind: _uploaded(visit, kind, kept, own) for kind in ("policy", "parallel")}
    offers["policy"] |= _proposed() | _recorded(visit)
    values: dict[str, Any] = {"offers": offers, "own": own, "slots": SLOTS, "usual": _usual(visit)}
    values |= {"said": [], "document": None, "units": UNITS, "roundings": ROUNDINGS}
    values["parallel_tables"] = parallel_form.TABLES
    title = Phrase("web.impact.title", date=date_of(visit.day))
    policies = _chosen(visit, SLOTS, offers["policy"])
    runs = _chosen(visit, ("parallel",), offers["parallel"])
    ending = visit.choice("download", [*_TYPES])
    if not visit.choice("run", ["yes"]) and not ending:
        return Page("impact", title, values)
    try:
        study = _study(visit, policies, runs)
        key = "impact", visit.latest.head.hash, visit.day, visit.known_at
        chosen = tuple(visit.asked.get(name) for name in _CHOSEN), tuple(study.drafts)
        sections, notices = visit.shelf.tables.get((key, chosen), lambda: _worked_out(study))
    except Refusal as refusal:
        return Page("impact", title, values | {"said": lines_of(refusal)}, status=422)
    if ending:
        document = ImpactDocument.of(
            study,
            sections,
            visit.choice("written_in", LANGUAGES) or visit.lang,
            units=visit.choice("units", [*UNITS]) or "units",
            rounding=visit.choice("rounding", [*ROUNDINGS]) or "round",
        )
        progress.report(say("what_if.writing"))
        name = f"impact-{iso(study.latest.day)}-{document.wording.lang}.{ending}"
        return Download(name, _TYPES[ending], getattr(document, ending)())
    document = ImpactDocument.of(study, sections, visit.lang)
    values |= {"document": document, "notices": notices, "plots": plots, "endings": _TYPES}
    return Page("impact", title, values | {"headed": replace(document.wording, line_breaks=True)})


def _worked_out(study: Study) -> tuple[list[Note], list[str]]:
    from reports.impact.contents import sections_of

    sections = sections_of(study)
    return sections, list(dict.fromkeys(study.notices))


def _study(visit: Visit, policies: list[Offer], runs: list[Offer]) -> Study:
    earlier = {day_of(text) for text in re.findall(r"[^\s,、，]+", visit.asked.get("dates", ""))}
    if len(days := sorted({visit.day, *earlier})) > _MOST_DATES:
        raise Refusal(say("what_if.too_many_dates", most=_MOST_DATES))
    views = [visit.view_of(day, visit.known_at) for day in days]
    names = [offer.name for offer in policies]
    drafts = {
        offer.name if names.count(offer.name) == 1 else f"{offer.name} ({place})": offer.content
        for place, offer in enumerate(policies, 1)
    }
    sizes = {name: visit.asked[name] for name in SHOCKS if name in visit.asked}
    if (typed := parallel_form.typed_parallel(visit.asked)) and runs:
        raise Refusal(say("parallel.file_and_fields"))
    parallel = runs[0].content if runs else typed
    return Study(
        visit.session,
        views,
        {name: load_policy(content) for name, content in drafts.items()},
        None if visit.choice("no_sensitivities", ["yes"]) else ShockSizes.of(sizes),
        parallel=load_parallel(parallel, visit.latest.events) if parallel else None,
    )


def _chosen(visit: Visit, slots: tuple[str, ...], offers: dict[str, Offer]) -> list[Offer]:
    ids = dict.fromkeys(visit.asked[slot] for slot in slots if slot in visit.asked)
    if ids.keys() - offers.keys():
        afresh = Phrase("web.impact.afresh"), visit.link("/impact")
        raise Unanswerable(Phrase("web.impact.no_such_draft"), 404, [afresh])
    return [offers[id] for id in ids]


def _uploaded(visit: Visit, kind: str, kept: list[Draft], own: list[Draft]) -> dict[str, Offer]:
    """The reader's own, and any of a colleague's that the address names."""
    return {
        draft.id: Offer(
            draft.name,
            Phrase("web.impact.upload", name=draft.name, time=in_utc(draft.time)[:-3]),
            draft.content,
        )
        for draft in kept
        if draft.kind == kind and (draft in own or draft.id in visit.asked.values())
    }


def _proposed() -> dict[str, Offer]:
    """The policies that wait for approval."""
    found = {}
    for proposal in site().proposals.all() if g.get("account") else ():
        if proposal.change.kind == "policy" and proposal.status == "waiting":
            name = say("what_if.proposal", number=str(proposal.number))
            found[f"proposal-{proposal.number}"] = _offer(name, proposal.change.values["policy"])
    return found


def _recorded(visit: Visit) -> dict[str, Offer]:
    """Each day's policy, so that last year's or next year's can be tried with no upload."""
    last_of_day = {version.day: version for version in policy_versions(visit.latest.events)}
    return {
        f"policy-{version.number}": _offer(
            say("what_if.recorded", date=iso(version.day)), version.policy.as_written()
        )
        for version in reversed(last_of_day.values())
    }


def _offer(name: str, content: dict[str, Any]) -> Offer:
    return Offer(in_language(name, g.lang), name, content)


def _usual(visit: Visit) -> dict[str, str]:
    """What an empty size stands for."""
    usual = ShockSizes()
    sizes = {name: visit.words(Rate(size.up, exact=True)) for name, size in usual.sizes.items()}
    return sizes | {"notches": str(usual.notches)}
