"""`Book`, the public API: a thin front over the rooms of this package.

Writing modules are imported where they are used, so that reading starts quickly.
"""

from collections.abc import Collection, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import pandas as pd
import pyarrow as pa

from ledger.auditing import commit_log, event_log, policy_log
from ledger.auditing.answers import Comparison, Explanation
from ledger.auditing.sampling import sample
from ledger.auditing.verification import Verification, verify
from ledger.closing.checks.running import run_checks
from ledger.core.dates import LATEST, DateLike, day_of, iso
from ledger.core.errors import Refusal
from ledger.core.money import decimals_of
from ledger.events.frames import frame_of
from ledger.intake.ledger_balances import ControlTotals
from ledger.journal.journal_file import JournalFile
from ledger.journal.notices import journal_notices, rollforward_notices
from ledger.journal.table import journal_table
from ledger.policy.policy import NO_POLICY
from ledger.projections.policies import policy_in_force
from ledger.queries.session import BookSession
from ledger.rollforward.migration import round_trips, stage_migration
from ledger.rollforward.period import Period, since_the_last_close
from ledger.rollforward.table import rollforward_table
from ledger.store import lifecycle
from ledger.store.seals import current_seals
from ledger.store.signing import SigningKey
from ledger.store.snapshot import KnownAt
from ledger.store.writer import CommitMetadata
from ledger.valuation import tables
from ledger.valuation.explanation import workings
from ledger.valuation.history import alone, stage_history
from ledger.valuation.view import View
from ledger.writing.receipt import Receipt

if TYPE_CHECKING:
    from ledger.intake.control_totals import TotalsSource
    from ledger.intake.policy_file import PolicySource
    from ledger.journal.layout import LayoutSource

Source: TypeAlias = str | Path | pd.DataFrame


class Book:
    """One book file. Each writing method is one commit, and each reading one takes `known_at`.

    Dates are `datetime.date` or ISO text. Amounts come back as exact decimals. Bad input raises
    `Refusal`, and nothing is stored.
    """

    def __init__(
        self, path: str | Path, *, actor: str | None = None, cluster: str | None = None
    ) -> None:
        """`actor` is the name recorded with each commit; `cluster` a Dask scheduler's address."""
        engine = None
        if cluster is not None:
            from ledger.valuation.cluster import OnCluster

            engine = OnCluster(cluster)
        self._session, self._actor = BookSession(Path(path), engine), actor

    @classmethod
    def create(
        cls,
        path: str | Path,
        currency: str,
        *,
        entity: str | None = None,
        second_approver: bool = False,
        actor: str | None = None,
    ) -> "Book":
        """Make an empty book. An existing file is never overwritten."""
        currency = str(currency).strip().upper()
        settings = {"currency": currency, "decimals": decimals_of(currency), "entity": entity}
        entry = CommitMetadata(
            "init", actor, details=settings | {"second_approver": second_approver}
        )
        lifecycle.create(Path(path), entry)
        return cls(path, actor=actor)

    def __repr__(self) -> str:
        return f"Book({str(self.path)!r})"

    @property
    def path(self) -> Path:
        """The book's file."""
        return self._session.path

    @property
    def currency(self) -> str:
        """The currency of every figure that the book reports."""
        return str(self._session.snapshot().settings["currency"])

    @property
    def entity(self) -> str | None:
        """The name printed in packs."""
        name: str | None = self._session.snapshot().settings["entity"]
        return name

    # Recording

    def configure(
        self,
        *,
        reason: str,
        entity: str | None = None,
        second_approver: bool | None = None,
        decimals: Mapping[str, int] | None = None,
        approver: str | None = None,
    ) -> Receipt:
        """Rename the entity, or require (or stop requiring) a second approver.

        `decimals`, as `{"HUF": 2}`, says how a book of format 1 stored a foreign currency.
        """
        from ledger.writing.inputs import configure

        changes = {"entity": entity, "second_approver": second_approver, "decimals_of": decimals}
        with self._session.recording() as recording:
            return configure(
                recording,
                CommitMetadata("configure", self._actor, reason, None, approver, details=changes),
            )

    def set_policy(
        self,
        policy: "PolicySource",
        effective: DateLike,
        reason: str,
        *,
        late: str | None = None,
        approver: str | None = None,
    ) -> Receipt:
        """Put a policy, a TOML file or the same as a dict, in force from a date."""
        from ledger.writing.inputs import set_policy

        with self._session.recording() as recording:
            entry = CommitMetadata("set-policy", self._actor, reason, late, approver)
            return set_policy(recording, policy, day_of(effective), entry)

    def import_events(
        self,
        file: Source,
        *,
        mapping: str | Path | dict[str, Any] | None = None,
        sheet: str | None = None,
        encoding: str | None = None,
        reason: str | None = None,
        late: str | None = None,
        approver: str | None = None,
        dry_run: bool = False,
    ) -> Receipt:
        """Record the new events of a file or frame."""
        from ledger.writing.inputs import import_events, read_events

        table = read_events(file, mapping, sheet, encoding)
        with self._session.recording(dry_run) as recording, table.suggesting():
            return import_events(
                recording, table, CommitMetadata("import", self._actor, reason, late, approver)
            )

    def import_tape(
        self,
        file: Source,
        as_of: DateLike | None = None,
        *,
        source: str = "default",
        mapping: str | Path | dict[str, Any] | None = None,
        sheet: str | None = None,
        encoding: str | None = None,
        allow_exits: bool = False,
        write_off_exits: bool = False,
        acquired: bool = False,
        moved_from: str | None = None,
        reason: str | None = None,
        late: str | None = None,
        dry_run: bool = False,
    ) -> Receipt:
        """Record how a snapshot differs from the book. With a date column, `as_of` is optional.

        `acquired` makes a source's first tape new lending, as for a portfolio that was bought.
        `moved_from` names the source that listed its instruments until now.
        """
        from ledger.intake.tapes.exits import Exits
        from ledger.writing.inputs import import_tape, read_tape

        table = read_tape(file, mapping, sheet, encoding)
        day = None if as_of is None else day_of(as_of)
        exits = Exits(
            allow_exits,
            write_off_exits,
            table.name,
            acquired=acquired,
            moved_from=None if moved_from is None else str(moved_from).strip(),
        )
        with self._session.recording(dry_run) as recording, table.suggesting():
            return import_tape(
                recording,
                table,
                day,
                "default" if source is None else str(source),
                exits,
                CommitMetadata("import-tape", self._actor, reason, late),
            )

    def reverse(
        self, ref: str, reason: str, *, late: str | None = None, approver: str | None = None
    ) -> Receipt:
        """Undo one event, named by its ref or as `#` and its number."""
        from ledger.writing.reversals import reverse_event

        with self._session.recording() as recording:
            return reverse_event(
                recording, str(ref), CommitMetadata("reverse", self._actor, reason, late, approver)
            )

    def reverse_commit(
        self, commit: int, reason: str, *, late: str | None = None, approver: str | None = None
    ) -> Receipt:
        """Undo every event of a commit, or a close of a day that has not come."""
        from ledger.writing.reversals import reverse_commit

        with self._session.recording() as recording:
            return reverse_commit(
                recording,
                _whole(commit),
                CommitMetadata("reverse", self._actor, reason, late, approver),
            )

    # Closing

    def check(
        self,
        date: DateLike,
        *,
        control_totals: "TotalsSource | None" = None,
        known_at: KnownAt = None,
    ) -> pd.DataFrame:
        """What `close` would find: `level`, `check` and `message`."""
        view = View(self._session.snapshot(known_at), day_of(date), None, self._session.engine)
        found = run_checks(view, since_the_last_close(view), _totals(control_totals, view))
        return pd.DataFrame(
            map(asdict, found), columns=["level", "check", "message"], dtype="string"
        )

    def close(
        self,
        date: DateLike,
        *,
        control_totals: "TotalsSource | None" = None,
        strict: bool = False,
        accept: Collection[str] = (),
        reason: str | None = None,
        approver: str | None = None,
        key: str | Path | None = None,
    ) -> Receipt:
        """Seal a date. Warnings are recorded; with `strict`, any not in `accept` stops it."""
        entry = CommitMetadata(
            "close", self._actor, reason, None, approver, key=SigningKey(key) if key else None
        )
        return self._seal(date, entry, control_totals, strict, accept)

    def restate(
        self,
        date: DateLike,
        reason: str,
        *,
        control_totals: "TotalsSource | None" = None,
        strict: bool = False,
        accept: Collection[str] = (),
        approver: str | None = None,
        key: str | Path | None = None,
    ) -> Receipt:
        """Seal a closed date again with all that is now known. Both versions stay readable."""
        entry = CommitMetadata(
            "restate", self._actor, reason, None, approver, key=SigningKey(key) if key else None
        )
        return self._seal(date, entry, control_totals, strict, accept)

    def reopen(self, date: DateLike, reason: str, *, approver: str | None = None) -> Receipt:
        """Withdraw the latest close, with all its versions. `known_at` still shows it."""
        from ledger.writing.reopening import reopen

        with self._session.recording() as recording:
            entry = CommitMetadata("reopen", self._actor, reason, None, approver)
            return reopen(recording, day_of(date), entry)

    def _seal(
        self,
        date: DateLike,
        entry: CommitMetadata,
        totals: "TotalsSource | None",
        strict: bool,
        accept: Collection[str],
    ) -> Receipt:
        from ledger.closing.sealing import seal

        accept = [accept] if isinstance(accept, str) else accept
        with self._session.recording() as recording:
            read = _totals(totals, View(recording.snapshot, day_of(date)))
            return seal(recording, day_of(date), entry, read, strict, accept, self._session.engine)

    # Figures

    def ecl(self, as_of: DateLike, *, known_at: KnownAt = None) -> pd.DataFrame:
        """A row for each open instrument, and a second for a share of one in stage 2."""
        view = self._session.view(as_of, known_at)
        return frame_of(tables.ecl_table(view.events, view.results))

    def rollforward(
        self,
        start: DateLike,
        end: DateLike,
        *,
        known_at: KnownAt = None,
        by_closes: bool = False,
        by_instrument: bool = False,
    ) -> pd.DataFrame:
        """From the end of `start` to the end of `end`: point to point, or as a sum of closes."""
        period = self._session.period(start, end, known_at, by_closes)
        notices = self._session.opening_warnings(period) + rollforward_notices(period)
        return _noted(rollforward_table(period, by_instrument), notices)

    def journal(
        self,
        start: DateLike,
        end: DateLike,
        *,
        known_at: KnownAt = None,
        by_closes: bool = False,
        point_to_point: bool = False,
        complete: bool = False,
    ) -> pd.DataFrame:
        """The balanced entries of each close in the period, a row a posting.

        `point_to_point` compares the period's two ends instead, which is not what was posted.
        `complete` adds what the servicing system posts. `by_closes` only names the default.
        """
        period, notices = self._posting_period(start, end, known_at, by_closes, point_to_point)
        return _noted(journal_table(period, complete), notices)

    def journal_file(
        self,
        start: DateLike,
        end: DateLike,
        layout: "LayoutSource",
        *,
        known_at: KnownAt = None,
        by_closes: bool = False,
        point_to_point: bool = False,
        complete: bool = False,
    ) -> JournalFile:
        """The same entries for `hledger`, `money-forward`, `xero`, or a layout file or dict."""
        from ledger.journal.formats import journal_file

        period, notices = self._posting_period(start, end, known_at, by_closes, point_to_point)
        return journal_file(period, complete, layout, notices)

    def _posting_period(
        self, start: DateLike, end: DateLike, known_at: KnownAt, by_closes: bool, to_point: bool
    ) -> tuple[Period, list[str]]:
        if by_closes and to_point:
            raise Refusal(
                "Give --by-closes or --point-to-point, not both. The first is the default."
            )
        period = self._session.period(start, end, known_at, not to_point)
        return period, self._session.opening_warnings(period) + journal_notices(period)

    def migration(
        self, start: DateLike, end: DateLike, *, known_at: KnownAt = None
    ) -> pd.DataFrame:
        """Counts and gross amounts from each stage to each other."""
        return frame_of(stage_migration(self._session.period(start, end, known_at)))

    def round_trips(
        self, start: DateLike, end: DateLike, *, within_months: int = 3, known_at: KnownAt = None
    ) -> pd.DataFrame:
        """Instruments reported in stage 2 and straight back in stage 1, by month-ends.

        A stay that spans no month-end is not listed; `history` gives the exact days.
        """
        if (within_months := _whole(within_months)) < 1:
            raise Refusal(f"Nothing comes back within {within_months} months. Give 1 or more.")
        period = self._session.period(start, end, known_at)
        return frame_of(
            round_trips(
                period.closing.events, period.opening.day, period.closing.day, within_months
            )
        )

    # Auditing

    def history(
        self, instrument: str, to: DateLike | None = None, *, known_at: KnownAt = None
    ) -> pd.DataFrame:
        """Each change of stage, up to `to` or else the book's last event or close."""
        snapshot = (
            self._session.snapshot(known_at)
            if to is None
            else self._session.view(to, known_at).snapshot
        )
        events, row, _ = alone(snapshot.events, str(instrument))
        last = max(
            [*current_seals(snapshot), *(block.last_day for block in snapshot.events.recorded)]
        )
        changes = stage_history(events, row, last if to is None else day_of(to))
        until = f"Up to {iso(last)}, the book's last event or close. Arrears age further with --to."
        return _noted(tables.history_table(snapshot, changes), [until] * (to is None))

    def explain(self, instrument: str, as_of: DateLike, *, known_at: KnownAt = None) -> Explanation:
        """One instrument's stage and arithmetic."""
        view, instrument = self._session.view(as_of, known_at), str(instrument)
        found = workings(view, instrument)
        return Explanation(
            frame_of(tables.results_table(view.events, found.results)),
            {"instrument": instrument, "as_of": as_of, "commit": view.snapshot.head.id}
            | found.facts,
            pd.DataFrame(found.rules, columns=["rule", "stage", "detail"]),
            frame_of(found.periods),
        )

    def diff(
        self,
        start: DateLike,
        end: DateLike | None = None,
        *,
        start_known_at: KnownAt = None,
        known_at: KnownAt = None,
    ) -> Comparison:
        """Two dates or, with no `end`, one date as it was (sealed, say) and as now known."""
        from ledger.auditing.comparison import compare

        after = (
            self._session.view(start, known_at or "latest")
            if end is None
            else self._session.view(end, known_at)
        )
        # Unless the first view has a time of its own, it knows nothing later than the second.
        book = self._session.snapshot(known_at if start_known_at is None else None)
        before = View.of(book, day_of(start), start_known_at, self._session.engine)
        return Comparison(*map(frame_of, compare(before, after)))

    def sample(
        self,
        as_of: DateLike,
        size: int = 25,
        *,
        seed: int,
        by: str = "gross",
        known_at: KnownAt = None,
    ) -> pd.DataFrame:
        """By monetary unit of `gross` or `ecl`, or `size` instruments from each `stage`."""
        view = self._session.view(as_of, known_at)
        rows, hits = sample(view, _whole(size), _whole(seed), by)
        table = tables.results_table(
            view.events, {n: v.take(rows) for n, v in view.results.items()}
        )
        return frame_of(table.append_column("hits", pa.array(hits)))

    def log(self, *, actor: str | None = None, known_at: KnownAt = None) -> pd.DataFrame:
        """The commits."""
        return frame_of(commit_log.commits_table(self._session.snapshot(known_at), actor))

    def closes(self, *, known_at: KnownAt = None) -> pd.DataFrame:
        """Every version of every close, with the commit that reopened it, if any."""
        return frame_of(commit_log.closes_table(self._session.snapshot(known_at)))

    def events(
        self,
        *,
        instrument: str | None = None,
        borrower: str | None = None,
        kind: str | None = None,
        actor: str | None = None,
        commit: int | None = None,
        start: DateLike | None = None,
        end: DateLike | None = None,
        known_at: KnownAt = None,
    ) -> pd.DataFrame:
        """The events, with who recorded each and when. As for a period, `start` is left out."""
        days = 0 if start is None else day_of(start) + 1, LATEST if end is None else day_of(end)
        instrument, borrower = (n if n is None else str(n) for n in (instrument, borrower))
        commit = None if commit is None else self._session.snapshot(known_at).at(commit).head.id
        search = event_log.Search(instrument, borrower, kind, actor, commit, *days)
        snapshot = self._session.snapshot(known_at)
        notices = [] if commit is None else commit_log.why_no_events(snapshot, commit)
        return _noted(event_log.events_table(snapshot, search), notices)

    def policy(self, as_of: DateLike | None = None, *, known_at: KnownAt = None) -> dict[str, Any]:
        """The policy in force on a date, or the latest, as `set_policy` takes it."""
        snapshot = (
            self._session.snapshot(known_at)
            if as_of is None
            else self._session.view(as_of, known_at).snapshot
        )
        return policy_in_force(
            snapshot.events, LATEST if as_of is None else day_of(as_of)
        ).as_written()

    def policy_changes(self, *, known_at: KnownAt = None) -> pd.DataFrame:
        """Each key that differs from one policy to the next."""
        return frame_of(policy_log.policy_changes(self._session.snapshot(known_at)))

    def export(self, *, known_at: KnownAt = None) -> pd.DataFrame:
        """Every event, in a form that `import_events` takes into an empty book of this currency."""
        from ledger.auditing.export import exported

        return frame_of(exported(self._session.snapshot(known_at)))

    def verify(
        self, *, hash: str | None = None, public_key: str | None = None, known_at: KnownAt = None
    ) -> Verification:
        """Check every row and replay every close; also against a hash or key kept elsewhere."""
        return verify(self.path, hash, public_key, known_at)

    def backup(self, path: str | Path) -> None:
        """Copy the book, safely even while another process writes to it."""
        lifecycle.back_up(self.path, Path(path))


def _totals(source: "TotalsSource | None", view: View) -> ControlTotals | None:
    if source is None:
        return None
    from ledger.intake.control_totals import read_control_totals

    policy, events = view.policy or NO_POLICY, view.events
    return read_control_totals(source, events.currency, events.decimals, policy)


def _whole(number: Any) -> int:
    """NumPy's integers too, as a frame gives them."""
    try:
        return int(str(number))
    except ValueError:
        raise Refusal(f"{number!r} is not a whole number. Give one such as 7.") from None


def _noted(table: pa.Table, notices: list[str]) -> pd.DataFrame:
    frame = frame_of(table)
    frame.attrs["notices"] = tuple(notices)
    return frame


def session_of(book: Book) -> BookSession:
    """The views behind a book, for the reports and the models."""
    if not isinstance(book, Book):
        raise Refusal(f"{book!r} is not a Book. Open it first, with Book(path).")
    return book._session
