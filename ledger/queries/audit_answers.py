"""`Book`'s answers to an auditor: one instrument, two views, a sample, events and the policy."""

from typing import Any

import pandas as pd
import pyarrow as pa

from ledger.auditing import commit_log, event_log, sampling
from ledger.auditing.answers import Comparison, Explanation
from ledger.core.dates import LATEST, DateLike, day_of, iso
from ledger.events.frames import frame_of
from ledger.messages import say
from ledger.projections.policies import policy_in_force
from ledger.queries.answering import whole_number, with_notices
from ledger.queries.session import BookSession
from ledger.store.seals import current_seals
from ledger.store.snapshot import KnownAt, Snapshot
from ledger.valuation import tables
from ledger.valuation.explanation import workings
from ledger.valuation.history import alone, stage_history
from ledger.valuation.view import View


def history(
    session: BookSession, instrument: str, to: DateLike | None, known_at: KnownAt
) -> pd.DataFrame:
    """An instrument's changes of stage. With no `to`, a notice says at which date they end."""
    snapshot = _snapshot_for(session, to, known_at)
    events, row, _ = alone(snapshot.events, instrument)
    if to is None:
        end = max(
            [*current_seals(snapshot), *(block.last_day for block in snapshot.events.recorded)]
        )
        notices = [say("book_calls.history_ends", date=iso(end))]
    else:
        end, notices = day_of(to), []
    return with_notices(tables.history_table(snapshot, stage_history(events, row, end)), notices)


def explanation(view: View, instrument: str, as_of: DateLike) -> Explanation:
    """An instrument's result in a view, with the facts, rules and periods behind it."""
    found = workings(view, instrument)
    earlier = view.seal if view.events.as_release_1 else None
    notices = [say("verify.explained_as_sealed", release=earlier.engine)] if earlier else []
    return Explanation(
        with_notices(tables.results_table(view.events, found.results), notices),
        {"instrument": instrument, "as_of": as_of, "commit": view.snapshot.head.id} | found.facts,
        pd.DataFrame(found.rules, columns=["rule", "stage", "detail"]),
        frame_of(found.periods),
    )


def comparison(
    session: BookSession,
    start: DateLike,
    end: DateLike | None,
    start_known_at: KnownAt,
    known_at: KnownAt,
) -> Comparison:
    """Two dates compared or, with no `end`, one date as it was known at two times."""
    from ledger.auditing.comparison import compare

    after = (
        session.view(start, known_at or "latest") if end is None else session.view(end, known_at)
    )
    # Unless the first view has a time of its own, it knows nothing later than the second.
    snapshot = session.snapshot(known_at if start_known_at is None else None)
    before = View.of(snapshot, day_of(start), start_known_at, session.engine)
    found = compare(before, after)
    return Comparison(with_notices(found.instruments, found.notices), frame_of(found.commits))


def sample(view: View, size: int, seed: int, by: str) -> pd.DataFrame:
    """The sampled rows of a view's results. `hits` counts how often each was drawn."""
    rows, hits = sampling.sample(view, whole_number(size), whole_number(seed), by)
    drawn = {name: values.take(rows) for name, values in view.results.items()}
    return frame_of(tables.results_table(view.events, drawn).append_column("hits", pa.array(hits)))


def events(
    snapshot: Snapshot,
    instrument: str | None,
    borrower: str | None,
    kind: str | None,
    actor: str | None,
    commit: int | None,
    start: DateLike | None,
    end: DateLike | None,
) -> pd.DataFrame:
    """The events that match every filter given. A commit with no events gets a notice."""
    days = 0 if start is None else day_of(start) + 1, LATEST if end is None else day_of(end)
    instrument, borrower = (name if name is None else str(name) for name in (instrument, borrower))
    commit = None if commit is None else snapshot.at(commit).head.id
    search = event_log.Search(instrument, borrower, kind, actor, commit, *days)
    notices = [] if commit is None else commit_log.why_no_events(snapshot, commit)
    return with_notices(event_log.events_table(snapshot, search), notices)


def policy(session: BookSession, as_of: DateLike | None, known_at: KnownAt) -> dict[str, Any]:
    """The policy in force on a date, or the latest policy, as it was written."""
    day = LATEST if as_of is None else day_of(as_of)
    return policy_in_force(_snapshot_for(session, as_of, known_at).events, day).as_written()


def _snapshot_for(session: BookSession, as_of: DateLike | None, known_at: KnownAt) -> Snapshot:
    """A closed date is read as its close knew the book, unless `known_at` says otherwise."""
    return session.snapshot(known_at) if as_of is None else session.view(as_of, known_at).snapshot
