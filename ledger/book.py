"""`Book`, the public API: a thin front over the rooms of this package.

Writing modules are imported where they are used, so that reading starts quickly.
"""

from collections.abc import Callable, Collection, Mapping
from copy import copy
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import pandas as pd

from ledger.auditing import commit_log, policy_log
from ledger.auditing.answers import Comparison, Explanation
from ledger.auditing.verification import Verification, verify
from ledger.core.dates import DateLike, day_of
from ledger.core.errors import Refusal
from ledger.core.money import decimals_of
from ledger.events.frames import frame_of
from ledger.intake.totals_file import totals_file
from ledger.journal.journal_file import JournalFile
from ledger.messages import say
from ledger.queries import audit_answers, period_answers
from ledger.queries.answering import whole_number
from ledger.queries.session import BookSession, engine_at, reusing_connections
from ledger.rollforward.migration import stage_migration
from ledger.store import backups, lifecycle
from ledger.store.signing import SigningKey
from ledger.store.snapshot import KnownAt
from ledger.store.writer import CommitMetadata
from ledger.valuation import tables
from ledger.valuation.view import View
from ledger.writing.approvals import with_identities
from ledger.writing.receipt import Receipt

if TYPE_CHECKING:
    from ledger.intake.control_totals import TotalsSource
    from ledger.intake.policy_file import PolicySource
    from ledger.intake.set_file import SetSource
    from ledger.journal.layout import LayoutSource
    from ledger.queries.rehearsal import Effect

Source: TypeAlias = str | Path | pd.DataFrame


class Book:
    """One book file. Each writing method makes one commit, and returns its `Receipt`.

    Dates are `datetime.date` or ISO text, and amounts come back as exact decimals. Bad input
    raises `Refusal`, and nothing is stored. These arguments mean the same everywhere:

    - `known_at`: a commit's number, a time or `"latest"`. All that was recorded later is ignored.
      Without it, a closed date is read as it was sealed.
    - `late`: the reason for recording something dated on or before the last close, which is
      refused without one.
    - `approver`: who approved the commit, other than the actor. A book with `second_approver`
      refuses a close, its withdrawal, or a change of policy or settings without one.
    - `start`, `end`: a period runs from the end of `start` to the end of `end`.
    """

    def __init__(
        self, path: str | Path, *, actor: str | None = None, cluster: str | None = None
    ) -> None:
        """Open a book. Refuses a file that is missing, is no book, or has too new a format.

        `actor` is the name recorded with each commit. `cluster` is a Dask scheduler's address.
        """
        self._session, self._actor = BookSession(Path(path), engine_at(cluster)), actor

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
        """Make and open an empty book that reports in `currency`, an ISO 4217 code.

        Refuses an unknown currency, and a path at which a file exists.
        """
        currency = str(currency).strip().upper()
        settings = {"currency": currency, "decimals": decimals_of(currency), "entity": entity}
        metadata = CommitMetadata(
            "init", actor, details=settings | {"second_approver": second_approver}
        )
        lifecycle.create(Path(path), with_identities(metadata))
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
        Refuses an empty reason, and decimals that the book contradicts.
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
        change: str | None = None,
        late: str | None = None,
        approver: str | None = None,
    ) -> Receipt:
        """Put a policy, a TOML file or the same as a dict, in force from the `effective` date.

        `change` tells FINREP whether it changes the `methodology` or only `parameters`.
        Refuses an invalid policy, naming each wrong key, and an empty reason.
        """
        from ledger.writing.inputs import set_policy

        with self._session.recording() as recording:
            metadata = CommitMetadata("set-policy", self._actor, reason, late, approver)
            return set_policy(recording, policy, day_of(effective), change, metadata)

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
        """Record the events of a file or frame that the book does not yet hold.

        `mapping` translates your own headers and codes. `dry_run` stores nothing, and gives the
        events as the receipt's `preview`. One bad row refuses the whole file.
        """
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
        """Record the events that make the book agree with a tape. Any bad row refuses the tape.

        `as_of` is optional if the tape has a date column. An instrument that the tape no longer
        lists is taken as repaid. Doubtful exits are refused, unless `allow_exits` confirms them or
        `write_off_exits` writes the defaulted ones off. `acquired` makes a source's first tape new
        lending, as for a portfolio that was bought. `moved_from` names the source that listed its
        instruments until now. `mapping` and `dry_run` are as for `import_events`.
        """
        from ledger.intake.tapes.options import TapeOptions
        from ledger.intake.tapes.reading_ahead import reading_ahead
        from ledger.writing.inputs import import_tape, read_tape

        source = "default" if source is None else str(source)
        events = self._session.snapshot().events
        with reusing_connections(), reading_ahead(events, source.strip()) as stop:
            table = read_tape(file, mapping, sheet, encoding)
            day = None if as_of is None else day_of(as_of)
            exits = TapeOptions(
                allow_exits,
                write_off_exits,
                table.name,
                acquired=acquired,
                moved_from=None if moved_from is None else str(moved_from).strip(),
                runner=self._session.engine,
            )
            with self._session.recording(dry_run) as recording, table.suggesting():
                metadata = CommitMetadata("import-tape", self._actor, reason, late)
                return import_tape(recording, table, day, source, exits, metadata, stop)

    def import_set(
        self,
        files: "SetSource",
        as_of: DateLike,
        *,
        allow_exits: bool = False,
        write_off_exits: bool = False,
        allow_withdrawals: bool = False,
        reason: str | None = None,
        late: str | None = None,
        approver: str | None = None,
        dry_run: bool = False,
    ) -> Receipt:
        """Record a month-end's tapes, events and lists as one commit, or refuse with all problems.

        `files` is a TOML file, or dicts such as `{"kind": "collateral", "file": "security.xlsx"}`,
        each with any of `map`, `sheet` and `encoding`. A list that leaves out most of the last one
        is refused without `allow_withdrawals`. The other options are those of `import_tape`.
        """
        from ledger.intake.set_file import files_of
        from ledger.intake.tapes.options import TapeOptions
        from ledger.writing.sets import import_set, read_set

        day, exits = day_of(as_of), TapeOptions(allow_exits, write_off_exits)
        tables = read_set(files_of(files, day))
        with self._session.recording(dry_run) as recording:
            metadata = CommitMetadata("import-set", self._actor, reason, late, approver)
            return import_set(recording, tables, day, exits, allow_withdrawals, metadata)

    def reverse(
        self, ref: str, reason: str, *, late: str | None = None, approver: str | None = None
    ) -> Receipt:
        """Undo one event, named by its ref or as `#` and its number. Both stay in the book.

        Refuses an event that is unknown, is already reversed or came from a tape.
        """
        from ledger.writing.reversals import reverse_event

        with self._session.recording() as recording:
            return reverse_event(
                recording, str(ref), CommitMetadata("reverse", self._actor, reason, late, approver)
            )

    def reverse_commit(
        self, commit: int, reason: str, *, late: str | None = None, approver: str | None = None
    ) -> Receipt:
        """Undo every event of a commit, or withdraw a close of a day that has not come.

        Refuses any other close, a commit with no events left, and a tape that was since corrected.
        """
        from ledger.closing.reopening import reverse_commit

        with self._session.recording() as recording:
            return reverse_commit(
                recording,
                whole_number(commit),
                CommitMetadata("reverse", self._actor, reason, late, approver),
            )

    def rehearse(self, change: Callable[["Book"], Receipt], as_of: DateLike) -> "Effect":
        """What one writing call would do to a date's figures. Nothing is stored.

        `change` makes the call, as in `lambda book: book.import_events("overlay.csv")`, and is
        refused as it would be. Both sides count all that is now known, also for a closed date.
        """
        from ledger.queries.rehearsal import effect_of

        trial = self._with_own_session()
        rehearsed = trial._session.rehearsed = []
        receipt = change(trial)
        if len(rehearsed) != 1:
            raise Refusal(say("book_calls.one_change", count=len(rehearsed)))
        before = trial._session.snapshot(receipt.commit).events
        return effect_of(receipt, before, rehearsed[0], day_of(as_of))

    def unchanged_since(self, hash: str) -> "Book":
        """The same book, whose writing calls are refused unless its latest commit has this hash.

        Use it so that what is approved is exactly what was shown.
        """
        guarded = self._with_own_session()
        guarded._session.expected_head = str(hash)
        return guarded

    def _with_own_session(self) -> "Book":
        other = copy(self)
        other._session = copy(self._session)
        return other

    # Closing

    @reusing_connections()
    def check(
        self,
        date: DateLike,
        *,
        control_totals: "TotalsSource | None" = None,
        mapping: str | Path | dict[str, Any] | None = None,
        sheet: str | None = None,
        encoding: str | None = None,
        known_at: KnownAt = None,
    ) -> pd.DataFrame:
        """What `close` would find, as rows of `level`, `check` and `message`. Nothing is stored.

        `control_totals` are the general ledger's balances for the reconciliation, as a file, frame
        or dict, read by `mapping`, `sheet` and `encoding`. Totals that cannot be read are refused.
        A missing input is a row, not a refusal.
        """
        from ledger.closing.checks.running import findings_frame

        view = View(self._session.snapshot(known_at), day_of(date), None, self._session.engine)
        return findings_frame(view, totals_file(control_totals, mapping, sheet, encoding))

    def close(
        self,
        date: DateLike,
        *,
        control_totals: "TotalsSource | None" = None,
        mapping: str | Path | dict[str, Any] | None = None,
        sheet: str | None = None,
        encoding: str | None = None,
        strict: bool = False,
        accept: Collection[str] = (),
        reason: str | None = None,
        approver: str | None = None,
        key: str | Path | None = None,
    ) -> Receipt:
        """Run the checks of `check`, and seal the date's figures with the warnings found.

        `key` is a private key's file, to sign with. Refuses a date on or before the last close,
        any error and, with `strict`, any warning whose check is not named in `accept`. If `accept`
        is a dict, its values are stored as the reasons for accepting.
        """
        metadata = CommitMetadata(
            "close", self._actor, reason, None, approver, key=SigningKey(key) if key else None
        )
        totals = totals_file(control_totals, mapping, sheet, encoding)
        return self._seal(date, metadata, totals, strict, accept)

    def restate(
        self,
        date: DateLike,
        reason: str,
        *,
        control_totals: "TotalsSource | None" = None,
        mapping: str | Path | dict[str, Any] | None = None,
        sheet: str | None = None,
        encoding: str | None = None,
        strict: bool = False,
        accept: Collection[str] = (),
        approver: str | None = None,
        key: str | Path | None = None,
    ) -> Receipt:
        """Seal a closed date again with all that is now known. Both versions stay readable.

        The options and checks are those of `close`. Refuses an open date and an empty reason.
        """
        metadata = CommitMetadata(
            "restate", self._actor, reason, None, approver, key=SigningKey(key) if key else None
        )
        totals = totals_file(control_totals, mapping, sheet, encoding)
        return self._seal(date, metadata, totals, strict, accept)

    def reopen(self, date: DateLike, reason: str, *, approver: str | None = None) -> Receipt:
        """Withdraw the latest close, with all its versions. `known_at` still shows it.

        Refuses any other date, and an empty reason.
        """
        from ledger.closing.reopening import reopen

        with self._session.recording() as recording:
            metadata = CommitMetadata("reopen", self._actor, reason, None, approver)
            return reopen(recording, day_of(date), metadata)

    def _seal(
        self,
        date: DateLike,
        metadata: CommitMetadata,
        totals: "TotalsSource | None",
        strict: bool,
        accept: Collection[str],
    ) -> Receipt:
        from ledger.closing.sealing import seal

        with self._session.recording() as recording:
            return seal(
                recording, day_of(date), metadata, totals, strict, accept, self._session.engine
            )

    # Figures

    @reusing_connections()
    def ecl(
        self, as_of: DateLike, *, known_at: KnownAt = None, policy: "PolicySource | None" = None
    ) -> pd.DataFrame:
        """The stage and ECL of each open instrument. A share moved to stage 2 has a second row.

        With a draft `policy`, it is as if that took effect on the date, but nothing is recorded.
        Refuses, naming them, if open instruments have no policy in force or lack an input.
        """
        view = self._session.view(as_of, known_at)
        if policy is not None:
            from ledger.queries.what_if import ecl_under

            return ecl_under(view, policy)
        return frame_of(tables.ecl_table(view.events, view.results))

    @reusing_connections()
    def rollforward(
        self,
        start: DateLike,
        end: DateLike,
        *,
        known_at: KnownAt = None,
        by_closes: bool = False,
        by_instrument: bool = False,
    ) -> pd.DataFrame:
        """The lines that lead from the opening allowance and gross amount to the closing ones.

        It compares the period's two ends or, with `by_closes`, sums the closes between them.
        Refuses an `end` that is not after `start`, and a date that `ecl` refuses.
        """
        period = self._session.period(start, end, known_at, by_closes)
        return period_answers.rollforward(self._session, period, by_instrument)

    @reusing_connections()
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
        """The balanced entries of each close in the period, with a row for each posting.

        `point_to_point` compares the period's two ends instead, which is not what was posted.
        `complete` adds what the servicing system posts. `by_closes` only names the default.
        Refuses `by_closes` with `point_to_point`, and a period that `rollforward` refuses.
        """
        period = period_answers.posting_period(
            self._session, start, end, known_at, by_closes, point_to_point
        )
        return period_answers.journal(self._session, period, complete)

    @reusing_connections()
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
        """The entries of `journal` as a file that a general ledger imports.

        `layout` is `hledger`, `money-forward`, `xero`, or a layout file or dict. Refuses an
        unknown or invalid layout, and all that `journal` refuses.
        """
        period = period_answers.posting_period(
            self._session, start, end, known_at, by_closes, point_to_point
        )
        return period_answers.journal_file(self._session, period, complete, layout)

    @reusing_connections()
    def migration(
        self, start: DateLike, end: DateLike, *, known_at: KnownAt = None
    ) -> pd.DataFrame:
        """The counts and gross amounts that moved from each stage to each other in a period.

        Refuses a period that `rollforward` refuses.
        """
        return frame_of(stage_migration(self._session.period(start, end, known_at)))

    @reusing_connections()
    def round_trips(
        self, start: DateLike, end: DateLike, *, within_months: int = 3, known_at: KnownAt = None
    ) -> pd.DataFrame:
        """The instruments reported in stage 2 at a month-end, and back in stage 1 soon after.

        A stay that spans no month-end is not listed; `history` gives the exact days. Refuses a
        `within_months` below 1.
        """
        return period_answers.round_trips(self._session, start, end, within_months, known_at)

    # Auditing

    @reusing_connections()
    def history(
        self, instrument: str, to: DateLike | None = None, *, known_at: KnownAt = None
    ) -> pd.DataFrame:
        """Each change of an instrument's stage, with its reason. Refuses an unknown instrument.

        It runs up to `to`, or else to the book's last event or close.
        """
        return audit_answers.history(self._session, str(instrument), to, known_at)

    @reusing_connections()
    def explain(self, instrument: str, as_of: DateLike, *, known_at: KnownAt = None) -> Explanation:
        """One instrument's stage and arithmetic on a date, in enough detail to redo by hand.

        Refuses an instrument that is unknown, or not open on the date.
        """
        view = self._session.view(as_of, known_at)
        return audit_answers.explanation(view, str(instrument), as_of)

    @reusing_connections()
    def diff(
        self,
        start: DateLike,
        end: DateLike | None = None,
        *,
        start_known_at: KnownAt = None,
        known_at: KnownAt = None,
    ) -> Comparison:
        """The instruments that differ between two dates, and the commits between them.

        With no `end`, it compares `start` as it was sealed, or at `start_known_at`, with the same
        date as now known. Refuses a date that `ecl` refuses.
        """
        return audit_answers.comparison(self._session, start, end, start_known_at, known_at)

    @reusing_connections()
    def sample(
        self,
        as_of: DateLike,
        size: int = 25,
        *,
        seed: int,
        by: str = "gross",
        known_at: KnownAt = None,
    ) -> pd.DataFrame:
        """Rows of `ecl` drawn for an audit. The same seed draws the same rows again.

        `by` is `gross` or `ecl` to draw `size` monetary units, or `stage` to draw `size`
        instruments from each stage. Refuses any other method, and a size below 1.
        """
        return audit_answers.sample(self._session.view(as_of, known_at), size, seed, by)

    def log(self, *, actor: str | None = None, known_at: KnownAt = None) -> pd.DataFrame:
        """A row for each commit, or for each of one actor's, with its time, reason and hash."""
        return frame_of(commit_log.commits_table(self._session.snapshot(known_at), actor))

    def closes(self, *, known_at: KnownAt = None) -> pd.DataFrame:
        """A row for each version of each close, with its totals and any commit that reopened it."""
        return frame_of(commit_log.closes_table(self._session.snapshot(known_at)))

    @reusing_connections()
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
        """The events that match every filter given, with who recorded each and when.

        As in any period, the day `start` is left out. Refuses an unknown kind or commit.
        """
        snapshot = self._session.snapshot(known_at)
        return audit_answers.events(snapshot, instrument, borrower, kind, actor, commit, start, end)

    def policy(self, as_of: DateLike | None = None, *, known_at: KnownAt = None) -> dict[str, Any]:
        """The policy in force on a date, or else the latest, as the dict that `set_policy` takes.

        Refuses a date on which no policy is in force.
        """
        return audit_answers.policy(self._session, as_of, known_at)

    def policy_changes(self, *, known_at: KnownAt = None) -> pd.DataFrame:
        """A row for each key that differs from one policy to the next, with both values."""
        return frame_of(policy_log.policy_changes(self._session.snapshot(known_at)))

    @reusing_connections()
    def export(self, *, known_at: KnownAt = None) -> pd.DataFrame:
        """Every event, in a form that `import_events` takes into an empty book of this currency."""
        from ledger.auditing.export import exported

        return frame_of(exported(self._session.snapshot(known_at)))

    def verify(
        self, *, hash: str | None = None, public_key: str | None = None, known_at: KnownAt = None
    ) -> Verification:
        """Check every stored row against its hash, and replay every close.

        `hash` and `public_key` are copies kept elsewhere, with which the book must agree. Damage
        is listed in the answer's `problems`. A malformed hash is refused.
        """
        return verify(self.path, hash, public_key, known_at)

    def backup(self, path: str | Path) -> None:
        """Copy the book to `path`, safely even while another process writes to it.

        Refuses a path at which a file exists. Raises `DamagedBook`, and leaves no copy, if any row
        of the copy differs from its hash.
        """
        backups.back_up(self.path, Path(path))

    @staticmethod
    def restore(path: str | Path, backup: str | Path) -> backups.Restoration:
        """Make the book at `path` what `backup` is, and keep what it was in a file beside it.

        The book may be damaged, missing or open in another process. Refuses a backup of another
        book, and raises `DamagedBook` for one that fails its check.
        """
        return backups.restore(Path(path), Path(backup))

    def confirm_date(
        self,
        date: DateLike,
        reason: str,
        *,
        made: Mapping[int, str | datetime] | None = None,
        approver: str | None = None,
    ) -> Receipt:
        """Record that today is `date`, and correct the times of commits dated in the future.

        `made` gives such commits' true times, by number; without it they count as made by now.
        Refuses a date that the clock does not show, and times that are out of order.
        """
        from ledger.writing.dating import confirm_date

        stated = {whole_number(commit): time for commit, time in (made or {}).items()}
        with self._session.recording() as recording:
            metadata = CommitMetadata("confirm-date", self._actor, reason, None, approver)
            return confirm_date(recording, day_of(date), stated, metadata)


def session_of(book: Book) -> BookSession:
    """The session behind a book, for the reports and the models. Refuses anything but a `Book`."""
    if not isinstance(book, Book):
        raise Refusal(say("book_calls.not_a_book", value=book))
    return book._session
