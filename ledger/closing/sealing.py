"""Closing a date, or sealing it again."""

from collections.abc import Collection
from dataclasses import asdict, replace

from ledger.closing.checks.close import ControlTotals, Finding
from ledger.closing.checks.running import run_checks
from ledger.core.dates import iso
from ledger.core.errors import Problem, Refusal
from ledger.core.money import format_amount
from ledger.core.version import RULEBOOK, VERSION
from ledger.journal.postings import replayed_postings
from ledger.rollforward.period import since_the_last_close
from ledger.store.seals import current_seals, last_close
from ledger.store.writer import CommitMetadata, NewRows
from ledger.valuation.engine import Engine
from ledger.valuation.view import View
from ledger.words import did_you_mean
from ledger.writing.inputs import needs_reason
from ledger.writing.receipt import Receipt
from ledger.writing.recording import Recording
from ledger.writing.slips import is_ahead


def seal(
    recording: Recording,
    day: int,
    entry: CommitMetadata,
    totals: ControlTotals | None,
    strict: bool,
    accept: Collection[str],
    engine: Engine,
) -> Receipt:
    """Warnings are recorded as accepted. With `strict`, only those named in `accept` may be."""
    snapshot, closed = recording.snapshot, current_seals(recording.snapshot)
    if accept and not strict:
        raise Refusal(
            "Without --strict every warning is accepted. Add --strict to stop on the others, or "
            "leave out --accept."
        )
    if entry.action == "restate":
        needs_reason(entry)
        if day not in closed:
            raise Refusal(f"{iso(day)} is not closed, so there is nothing to restate. Use `close`.")
    elif day in closed:
        raise Refusal(
            f"{iso(day)} is already closed. To seal it again, use `restate` with a reason."
        )
    elif day < last_close(snapshot):
        raise Refusal(
            f"{iso(day)} is before the last close, {iso(last_close(snapshot))}, so it can no "
            "longer be closed. Close in order, or `reopen` that date if it was closed by mistake. "
            "The figures can still be read, unsealed."
        )
    recording.require_approval(entry, "a close")

    view = View(snapshot, day, None, engine)
    period = since_the_last_close(view)
    findings = run_checks(view, period, totals)
    stopping = [f for f in findings if f.level == "error" or (strict and f.check not in accept)]
    unmatched = _unmatched(accept, findings)
    if stopping:
        raise Refusal(map(Problem, [*map(_why_it_stops, stopping), *unmatched]))

    details = {
        "date": iso(day),
        "engine": VERSION,
        "rulebook": RULEBOOK,
        "previous": closed[period.opening.day].commit.id if period else None,
        "warnings": [asdict(finding) for finding in findings],
        "control_totals": totals,
        "scenario_losses": view.scenario_losses,
    }
    rows = [NewRows("close_result", "results", view.results)]
    if period:
        rows.append(NewRows("close_movement", "movements", period.movements))
        rows.append(NewRows("close_posting", "postings", replayed_postings(period)))
    notices = recording.draft.notices
    notices += [f"Accepted warning, {finding.check}: {finding.message}" for finding in findings]
    notices += unmatched
    if is_ahead(day):
        notices.append(
            f"{iso(day)} has not come yet. If that date is a slip, `reverse --commit "
            f"{snapshot.head.id + 1}` withdraws the close."
        )
    if day in closed:
        before = closed[day]
        was, now = (
            format_amount(results["ecl"].sum(), view.events.decimals)
            for results in (View(snapshot, day, before).results, view.results)
        )
        notices.append(
            f"The ECL was {was} and is now {now}. If you posted this period's journal, reverse it "
            f"(`journal --known-at {before.commit.id}` gives it) and post the new one."
        )
    if later := [iso(other) for other in closed if other > day]:
        notices.append(
            f"The close of {later[0]} still opens from the earlier version. Restate the later "
            "closes in order to carry this one forward."
        )
    return recording.commit(replace(entry, details=details), rows)


def _why_it_stops(finding: Finding) -> str:
    remedy = f" To close all the same, add --accept {finding.check}." * (finding.level == "warning")
    return f"{finding.level}, {finding.check}: {finding.message}{remedy}"


def _unmatched(accept: Collection[str], findings: list[Finding]) -> list[str]:
    """Not refused, since a standing list names checks that warn only in some months."""
    warned = {finding.check for finding in findings if finding.level == "warning"}
    return [
        f"--accept {name} matches no warning of this close.{did_you_mean(name, warned - {*accept})}"
        for name in sorted({*accept} - warned)
    ]
