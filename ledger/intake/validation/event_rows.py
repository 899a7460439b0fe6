"""Rules for each row of an events file: it has what its kind needs, and nothing else."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.core.arrays import NONE, Mask, Rows, given, otherwise
from ledger.core.dates import LATEST
from ledger.core.errors import Problem, Refusal
from ledger.events.attributes import own_attributes
from ledger.events.choices import InstrumentKind, Stage
from ledger.events.columns import ABSENT, attribute
from ledger.events.kinds import COLUMNS, KINDS, RELIEF, EventKind
from ledger.events.terms import MONTHS_TO_MATURITY
from ledger.events.validity import RELIEF_NEEDS, SIGNED_KINDS
from ledger.intake.draft import Draft
from ledger.intake.events_file import EventsFile
from ledger.intake.policy_file import policy_from_json
from ledger.intake.validation.cells import typed_cells
from ledger.intake.validation.facilities import check_facilities_are_meant
from ledger.intake.validation.maturities import date_the_maturities
from ledger.intake.validation.values import check_dates, complain_if_negative, require_columns
from ledger.messages import listing, say
from ledger.projections.latest import order_of
from ledger.projections.positions import Positions
from ledger.readers import Table

# Systems often repeat these on every row. They are dropped where they agree with the book.
_DESCRIPTIVE = ("borrower", "class", "segment", "kind", "currency")
_OF_TAPES = ("source", "balance", "total", "columns", "list", "shared", "asset")


def checked_events(table: Table, draft: Draft) -> EventsFile:
    """The typed rows of an events file, with each faulty cell noted in the table.

    Refuses at once a file that is a tape, or that lacks `date` or `event`.
    """
    if "balance" in table and "event" not in table and "amount" not in table:
        raise Refusal(Problem(say("events.file_is_a_tape"), table.name))
    require_columns(table, ["date", "event"])
    kind = pc.index_in(table["event"], pa.array([*KINDS])).fill_null(NONE).to_numpy()
    # Only an export, which holds tapes or lists, may speak for one. Other columns may look alike.
    is_export = np.isin(kind, [[*KINDS].index(name) for name in ("tape", "list")]).any()
    ignored = [] if is_export else [name for name in _OF_TAPES if name in table]
    if ignored:
        headers = listing(map(table.header, ignored))
        draft.notices.append(say("events.columns_not_used", columns=headers))
    columns = (*COLUMNS.values(), *MONTHS_TO_MATURITY)
    columns += tuple(map(attribute, own_attributes(table.names)))
    cells = typed_cells(table, draft, {c.name: c for c in columns if c.name not in ignored})
    file = EventsFile(table, draft, kind, cells)

    table.complain(kind == NONE, "event", say("events.no_kind"))
    table.complain(~given(cells["date"]), "date", say("events.no_date"))
    check_dates(table, cells, cells["date"], say("events.after_event_date"))
    date_the_maturities(file)
    _keep_reported_stages(file)
    _check_limits(file)
    if not is_export and "instrument" in cells:
        check_facilities_are_meant(table, cells, draft.events, LATEST)
    for name, rows in file.rows_of.items():
        _check_columns(file, KINDS[name], rows)
    _check_judgements(file)
    if cells.keys() & RELIEF:
        _check_relief(file)
    _check_policies(file)
    _check_tapes(file)
    return file


def _keep_reported_stages(file: EventsFile) -> None:
    """Among an instrument's terms, `stage` can only be the source system's."""
    if "stage" in file.cells:
        stated = file.is_a("origination", "amendment") & given(file["stage"])
        if len(rows := np.flatnonzero(stated & ~given(file["reported_stage"]))):
            file.fill("reported_stage", rows, file["stage"][rows])
            file.fill("stage", rows, NONE)


def _check_limits(file: EventsFile) -> None:
    """A new commitment or guarantee needs its nominal amount, or a facility that has one."""
    if (rows := file.rows_of.get("origination")) is not None:
        own = ~file.has("source", rows) & file.has("instrument", rows)
        promised = np.isin(
            file["kind"][rows], [InstrumentKind.COMMITMENT, InstrumentKind.GUARANTEE]
        )
        lacking = rows[own & promised & ~file.has("limit", rows) & ~file.has("facility", rows)]
        file.table.complain(lacking, "limit", say("events.no_limit"))


def _check_columns(file: EventsFile, kind: EventKind, rows: Rows) -> None:
    table, from_tape = file.table, file.has("source", rows)
    needs = [*kind.needs, *(["instrument"] if kind.about == "instrument" else [])]
    if kind.name in ("estimate", "instalment"):
        # A row with no cell at all withdraws an estimate. Only a list withdraws a schedule so.
        filled = np.logical_or.reduce([file.has(n, rows) for n in kind.takes if n != "list"])
        filled = rows[filled | (~file.has("list", rows) & (kind.name == "instalment"))]
        for name in ("due", "amount"):
            lacking = filled[~file.has(name, filled)]
            table.complain(lacking, name, say("events.needed_cell_empty", kind=kind.name))
    for name in (name for name in needs if name != "target"):
        table.complain(
            rows[~file.has(name, rows)], name, say("events.needed_cell_empty", kind=kind.name)
        )
    if kind.about == "either":
        _check_subject(file, kind, rows)
    for name in file.cells:
        observed = name in ("balance", "total")
        if kind.accepts(name) and not observed:
            continue
        stray = file.has(name, rows) & ~(from_tape & (name in kind.columns))
        if stray.any() and name in _DESCRIPTIVE and "instrument" in kind.columns:
            stray &= ~_describes_its_instrument(file, name, rows)
            file.fill(name, rows, ABSENT["int32"])
        if stray.any():
            code = "events.misplaced_grade" if name == "grade" else "events.misplaced_cell"
            table.complain(rows[stray], name, say(code, kind=kind.name))
    if "amount" in file.cells and kind.name not in SIGNED_KINDS:
        where = np.zeros(len(table), dtype=bool)
        where[rows] = ~from_tape & ~file.has("list", rows)
        complain_if_negative(table, "amount", file.cells["amount"], where)
    if kind.name in ("amendment", "modification", "flag"):
        takes = [*kind.takes, *filter(kind.accepts, own_attributes(file.cells))]
        changes = np.logical_or.reduce([from_tape, *(file.has(n, rows) for n in takes)])
        table.complain(
            rows[~changes],
            "event",
            say("events.changes_nothing", columns=listing(kind.takes[:6])),
        )
    if kind.name == "amendment":
        _check_poci(file, rows[file.has("poci", rows)])


def _check_poci(file: EventsFile, rows: Rows) -> None:
    """POCI is fixed at origination. To say no of a non-POCI asset only answers a close's query."""
    if len(rows):
        instrument, poci = file["instrument"], file["poci"] == 1
        held = np.append(Positions(file.draft.events, LATEST).terms.stated("poci"), NONE) == 1
        held[instrument[poci & file.is_a("origination")]] = True
        changed = rows[poci[rows] | held[instrument[rows]]]
        file.table.complain(changed, "poci", say("events.poci_is_fixed"))


def _check_relief(file: EventsFile) -> None:
    """A temporary rate or a payment holiday needs both of its cells."""
    table, modified = file.table, file.is_a("modification")
    for name, needs, code in RELIEF_NEEDS:
        lacking = modified & given(file[name]) & ~given(file[needs])
        table.complain(lacking, needs, say(code))
    for name in ("rate_until", "holiday_until"):
        early = modified & given(file[name]) & (file[name] <= file["date"])
        table.complain(early, name, say("events.not_after_event_date"))


def _check_subject(file: EventsFile, kind: EventKind, rows: Rows) -> None:
    own, shared = file.has("instrument", rows), file.has("borrower", rows)
    file.table.complain(
        rows[~own & ~shared],
        "instrument",
        say("events.no_subject", kind=kind.name),
    )
    if (both := rows[own & shared]).size:
        file.fill("borrower", both, NONE)
        file.draft.notices.append(
            say("events.instrument_and_borrower", kind=kind.name, count=len(both))
        )


def _describes_its_instrument(file: EventsFile, name: str, rows: Rows) -> Mask:
    if name == "currency":
        return file.has("instrument", rows)  # Checked along with the amounts.
    held = np.append(Positions(file.draft.events, LATEST).terms.term(name), NONE)
    instrument = file["instrument"]
    agrees = held[instrument[rows]] == file[name][rows]
    stating = np.flatnonzero(file.is_a("origination", "amendment"))
    stated = otherwise(file[name], file["class"]) if name == "segment" else file[name]
    pairs = (instrument.astype(np.int64) << 32) + stated
    return agrees | np.isin(pairs[rows], pairs[stating])


def _check_judgements(file: EventsFile) -> None:
    table = file.table
    if "expires" in file.cells:
        early = given(file["expires"]) & (file["expires"] < file["date"])
        table.complain(early, "expires", say("events.before_event_date"))
    if "judgement" in file.rows_of:
        table.complain(
            file.is_a("judgement") & (file["stage"] > Stage.THREE),
            "stage",
            say("events.stage_not_judgeable"),
        )
    if "overlay" in file.rows_of:
        table.complain(
            file.is_a("overlay") & (given(file["amount"]) == given(file["percentage"])),
            "amount",
            say("events.overlay_amount_or_percentage"),
        )


def _check_policies(file: EventsFile) -> None:
    for row in file.rows_of.get("policy", ()):
        try:
            if "policy" in file.cells and (text := file.cells["policy"][int(row)].as_py()):
                policy_from_json(text)
        except Refusal as refusal:
            file.table.complain(np.array([row]), "policy", refusal.message)


def _check_tapes(file: EventsFile) -> None:
    if "source" in file.cells:
        tape = order_of(file["date"], file["source"] - NONE)
        file.table.complain(
            given(file["source"]) & ~np.isin(tape, tape[file.is_a("tape")]),
            "source",
            say("events.source_without_tape"),
        )
