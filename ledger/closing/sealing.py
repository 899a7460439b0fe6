"""Closing a date, or sealing it again."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from ledger.closing.checks.running import control_totals_for, run_checks
from ledger.closing.findings import Finding
from ledger.core.dates import iso
from ledger.core.errors import Problem, Refusal
from ledger.core.money import format_amount
from ledger.core.version import RULEBOOK, VERSION
from ledger.intake.control_totals import TotalsSource
from ledger.journal.postings import replayed_postings
from ledger.messages import Message, did_you_mean, say, sentences
from ledger.rollforward.period import since_the_last_close
from ledger.store.seals import current_seals, last_close
from ledger.store.snapshot import Snapshot
from ledger.store.writer import CommitMetadata, NewRows
from ledger.valuation.engine import Engine, ModelResults, ScenarioLosses
from ledger.valuation.results import as_sealed
from ledger.valuation.view import View
from ledger.writing.approvals import require_approval, require_reason
from ledger.writing.mistakes import is_future
from ledger.writing.receipt import Receipt
from ledger.writing.recording import Recording


def seal(
    recording: Recording,
    day: int,
    metadata: CommitMetadata,
    control_totals: TotalsSource | None,
    strict: bool,
    accept: Collection[str],
    engine: Engine,
) -> Receipt:
    """Check a date, and store its results, movements and postings with the accepted warnings.

    Refuses a date that is out of order, and any error. With `strict`, it also refuses each
    warning whose check is not named in `accept`.
    """
    snapshot, closed = recording.snapshot, current_seals(recording.snapshot)
    totals = control_totals_for(View(snapshot, day), control_totals)
    accept = [accept] if isinstance(accept, str) else accept
    if accept and not strict:
        raise Refusal(say("closes.accept_without_strict"))
    _check_date(snapshot, day, metadata)
    require_approval(snapshot, metadata, "close")

    view = View(snapshot, day, None, engine)
    period = since_the_last_close(view)
    if period:
        period.prepare(ScenarioLosses(day))
    else:
        engine.prepare(view.events, [ScenarioLosses(day), ModelResults.of(view.events, day)])
    findings = run_checks(view, period, totals)
    if isinstance(accept, Mapping):
        findings = [replace(f, accepted_because=accept.get(f.check)) for f in findings]
    stopping = [f for f in findings if f.level == "error" or (strict and f.check not in accept)]
    unmatched = _unmatched(accept, findings)
    if stopping:
        raise Refusal(map(Problem, [*map(_why_it_stops, stopping), *unmatched]))

    details = {
        "date": iso(day),
        "engine": VERSION,
        "rulebook": RULEBOOK,
        "previous": closed[period.opening.day].commit.id if period else None,
        "warnings": [finding.as_stored() for finding in findings],
        "control_totals": totals,
        "scenario_losses": view.scenario_losses,
    }
    rows = [NewRows("close_result", "results", as_sealed(view.results))]
    if period:
        rows.append(NewRows("close_movement", "movements", period.movements))
        rows.append(NewRows("close_posting", "postings", replayed_postings(period)))
    recording.draft.notices += [
        *(_announced("closes.accepted_warning", finding) for finding in findings),
        *unmatched,
        *_consequences(view),
    ]
    return recording.commit(replace(metadata, details=details), rows)


def _check_date(snapshot: Snapshot, day: int, metadata: CommitMetadata) -> None:
    """A date is closed once and in order. Only a closed date is restated."""
    is_closed, last = day in current_seals(snapshot), last_close(snapshot)
    if metadata.action == "restate":
        require_reason(metadata)
        if not is_closed:
            raise Refusal(say("closes.nothing_to_restate", date=iso(day)))
    elif is_closed:
        raise Refusal(say("closes.already_closed", date=iso(day)))
    elif day < last:
        raise Refusal(say("closes.before_last_close", date=iso(day), last=iso(last)))


def _consequences(view: View) -> Iterator[Message]:
    """What the user may have to do once this view is sealed."""
    snapshot, day, closed = view.snapshot, view.day, current_seals(view.snapshot)
    if is_future(day):
        yield say("closes.future_date", date=iso(day), commit=snapshot.head.id + 1)
    if replaced := closed.get(day):
        before, after = (
            format_amount(results["ecl"].sum(), view.events.decimals)
            for results in (View(snapshot, day, replaced).results, view.results)
        )
        yield say("closes.restated", before=before, after=after, commit=replaced.commit.id)
    if later := [other for other in closed if other > day]:
        yield say("closes.later_close_not_restated", date=iso(later[0]))


def _why_it_stops(finding: Finding) -> Message:
    is_error = finding.level == "error"
    return _announced(
        "closes.stopped_by_error" if is_error else "closes.stopped_by_warning", finding
    )


def _announced(code: str, finding: Finding) -> Message:
    """A finding after its level and its check's name. It keeps its own code."""
    message = say(code, check=finding.check, finding=finding.message)
    return Message(finding.code or code, message.texts)


def _unmatched(accept: Collection[str], findings: list[Finding]) -> list[Message]:
    """A note on each accepted check that gave no warning.

    This is no refusal, since a standing list names checks that warn only in some months.
    """
    warned = {finding.check for finding in findings if finding.level == "warning"}
    return [
        sentences(
            say("closes.nothing_to_accept", name=name), did_you_mean(name, warned - {*accept})
        )
        for name in sorted({*accept} - warned)
    ]
