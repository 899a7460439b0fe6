"""Recording a month-end's files as one commit, or refusing with the problems of them all."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from ledger.core.dates import iso
from ledger.core.errors import PROBLEMS_SHOWN, Problem, Refusal
from ledger.intake.draft import Draft
from ledger.intake.lists.changes import cash_flow_notices, check_invoices_are_whole, withdrawals
from ledger.intake.lists.kinds import LISTS
from ledger.intake.lists.lines import Lines
from ledger.intake.lists.loading import ListFiles, ListsSubmission
from ledger.intake.lists.rows import checked_rows
from ledger.intake.lists.settling import settle_lists
from ledger.intake.set_file import SetFile
from ledger.intake.tapes.options import TapeOptions
from ledger.intake.tapes.tape_file import Checks, record_tapes
from ledger.intake.validation import validate
from ledger.messages import say
from ledger.projections.positions import Positions
from ledger.readers import Table
from ledger.store.writer import CommitMetadata
from ledger.writing.inputs import draft_events, read_events, read_list, read_tape
from ledger.writing.mistakes import future_tapes, kept_from_replaced, same_file_as_before
from ledger.writing.receipt import Receipt
from ledger.writing.recording import Recording


@dataclass
class FileSet:
    """The files that could be read, and the refusals so far, by the place of the file."""

    tables: dict[int, tuple[SetFile, Table]] = field(default_factory=dict)
    refusals: dict[int, Refusal] = field(default_factory=dict)
    refused_kinds: set[str] = field(default_factory=set)

    @property
    def lacks_instruments(self) -> bool:
        """Whether a tape or events were refused, so that no list can be judged against the book."""
        return bool(self.refused_kinds - LISTS.keys())

    def of_kind(self, kind: str) -> list[tuple[int, SetFile, Table]]:
        """The files of one kind that have not been refused."""
        own = [(n, *pair) for n, pair in self.tables.items() if n not in self.refusals]
        return [(n, file, table) for n, file, table in own if file.kind == kind]

    @contextmanager
    def judging(self, place: int) -> Iterator[None]:
        """Keep a refusal of this file for later, and go on with the others."""
        try:
            with self.tables[place][1].suggesting():
                yield
        except Refusal as refusal:
            self.refusals.setdefault(place, refusal)
            self.refused_kinds.add(self.tables[place][0].kind)

    def refuse_problems(self, others: Sequence[Problem]) -> None:
        """Refuse the set, if any file has a problem. Each file has its part of the room."""
        for place, (_, table) in self.tables.items():
            with self.judging(place):
                table.refuse_problems()
        refusals = [self.refusals[place] for place in sorted(self.refusals)]
        if refusals := refusals + ([Refusal(others)] if others else []):
            room = max(PROBLEMS_SHOWN // len(refusals), 1)
            problems = [problem for refusal in refusals for problem in refusal.problems[:room]]
            raise Refusal(problems, sum(refusal.total for refusal in refusals))


def read_set(files: Sequence[SetFile]) -> FileSet:
    """Each file as a typed table. What cannot be read is refused later, with the rest."""
    found, seen = FileSet(), set()
    for place, file in enumerate(files):
        layout = (file.file, file.map, file.sheet, file.encoding)
        try:
            if file.kind in LISTS:
                table = read_list(LISTS[file.kind], *layout)
            else:
                table = (read_tape if file.kind == "tape" else read_events)(*layout)
            if table.sha256 and (key := (file.kind, table.sha256, repr(table.mapping))) in seen:
                raise Refusal(Problem(say("sets.file_twice"), table.name))
        except Refusal as refusal:
            found.refusals[place] = refusal
            found.refused_kinds.add(file.kind)
        else:
            found.tables[place] = file, table
            seen |= {key} if table.sha256 else set()
    return found


def import_set(
    recording: Recording,
    files: FileSet,
    day: int,
    exits: TapeOptions,
    allow_withdrawals: bool,
    metadata: CommitMetadata,
) -> Receipt:
    """Record the tapes, then the events and then the lists, and judge the book with them all."""
    draft, kept = recording.draft, {}
    details: dict[int, dict[str, Any]] = {place: {} for place in files.tables}
    checks: dict[int, Checks] = {}
    # A tape that takes instruments over comes before the one that no longer lists them.
    for place, file, table in sorted(files.of_kind("tape"), key=lambda f: not f[1].moved_from):
        source, moved_from = file.source.strip(), file.moved_from and file.moved_from.strip()
        options = replace(exits, file=table.name, acquired=file.acquired, moved_from=moved_from)
        with files.judging(place), draft.step() as step:
            kept[source] = record_tapes(
                step, table, day, source, options, checks.setdefault(place, [])
            )
            details[place] = {"source": source, "dates": [iso(day)]}
            if "as_of" not in table:
                step.notices += same_file_as_before(recording, table, day)
    for place, _, table in files.of_kind("events"):
        with files.judging(place), draft.step() as step:
            if files.lacks_instruments:
                table.refuse_problems()
            else:
                details[place] = draft_events(recording, step, table, metadata, alone=False)
    submission = _draft_lists(draft, files, day, allow_withdrawals)
    # Only now, as a schedule may give the maturity that a tape lacks.
    for place, _, table in [] if submission.has_faults else files.of_kind("tape"):
        if "maturity" in table or "schedules" not in files.refused_kinds:
            with files.judging(place):
                for check in checks[place]:
                    check(draft)
    files.refuse_problems(submission.problems)

    for name in LISTS:
        details |= {place: {"dates": [iso(day)]} for place, _, _ in files.of_kind(name)}
    listed = [
        {"kind": file.kind, "file": table.name, "sha256": table.sha256 or None} | details[place]
        for place, (file, table) in files.tables.items()
    ]
    read = dict.fromkeys((table.name, table.sha256) for _, table in files.tables.values())
    names, hashes = (", ".join(filter(None, texts)) for texts in zip(*read, strict=True))
    noted = {"dates": [iso(day)], "files": listed}
    receipt = recording.commit_events(
        replace(metadata, file_name=names, file_sha256=hashes or None, details=noted)
    )
    first = [notice for s in [*kept][:1] for notice in future_tapes(recording, receipt, s, [day])]
    for source, values in kept.items():
        first += kept_from_replaced(recording, receipt, source, values)
    return replace(receipt, notices=(*first, *receipt.notices))


def _draft_lists(draft: Draft, files: FileSet, day: int, allow: bool) -> ListsSubmission:
    lists: list[ListFiles] = []
    loading: dict[str, Lines] = {}
    for kind in LISTS.values():
        own, read = files.of_kind(kind.name), []
        for place, _, table in own:
            with files.judging(place):
                sound = not files.lacks_instruments
                read.append((table, checked_rows(table, kind, draft, day, sound)))
        if not read or files.lacks_instruments:
            files.refused_kinds |= {kind.name} if own else set()
            continue
        listed = ListFiles(kind, read)
        lines = listed.lines(draft, day)
        if any(table.faulty.any() for table, _ in read):
            files.refused_kinds.add(kind.name)
        if kind.name not in files.refused_kinds:
            with files.judging(own[0][0]):
                book = Positions(draft.events, day)
                draft.notices += withdrawals(book, kind, lines, own[0][2].name, allow)
                lists.append(listed)
                loading[kind.name] = lines
    submission, first = ListsSubmission(lists, draft, day), len(draft.events.recorded)
    if files.lacks_instruments:
        return submission
    settle_lists(draft, day, loading, submission.blame)
    if added := draft.events.recorded[first:]:
        validate(draft, added, submission)
    if "schedules" in loading:
        check_invoices_are_whole(
            Positions(draft.events, day), loading["schedules"], submission.blame
        )
    for name, lines in loading.items():
        draft.notices += cash_flow_notices(Positions(draft.events, day), LISTS[name], lines)
    return submission
