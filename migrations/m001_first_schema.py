"""Format 1: the tables, the guards that keep them append-only, and the views for auditors."""

from typing import NamedTuple

from sqlalchemy import REAL, Column, Integer, Table, Text
from sqlalchemy.dialects import sqlite
from sqlalchemy.orm import registry
from sqlalchemy.schema import CreateTable
from sqlite_utils import Database
from sqlmodel import Field, SQLModel

APPLICATION_ID = 0x45434C31  # "ECL1"


class Row(SQLModel, registry=registry()):
    """Keeps the book's tables apart from those of a program that embeds the ledger."""

    id: int = Field(primary_key=True)


class CommitRow(Row, table=True):
    """A row of `book_commit`: one link of the hash chain."""

    __tablename__ = "book_commit"
    time: str
    actor: str
    action: str
    reason: str | None
    late_reason: str | None
    approver: str | None
    file_name: str | None
    file_sha256: str | None
    details: str
    public_key: str | None
    digest: str
    previous_hash: str
    hash: str
    signature: str | None


class BlockRow(Row, table=True):
    """A row of `block`: where some of a commit's rows lie, and their hashes."""

    __tablename__ = "block"
    commit_id: int
    table_name: str
    kind: str
    first_id: int
    row_count: int
    first_day: int
    last_day: int
    columns: str


NARROW = """date ref source instrument borrower amount balance total grade due_since
    collateral_type target"""
WIDE = f"""{NARROW} class segment kind currency start maturity repayment frequency rate
    effective_rate fee limit first_repayment balloon extension_months cancellable irrevocable_from
    poci origination_grade origination_pd previous_category previous_rebutted pd lgd recovery_amount
    recovery_date region industry product pool external_grade watchlist forborne impaired enforced
    due scenario weight stage presumption overlay percentage exchange_rate reason approver expires
    columns policy"""
RESULT = """instrument borrower class segment kind currency stage reason grade category
    days_past_due months_past_due band pd gross undrawn collateral ecl allowance provision overlay
    provision_overlay region industry product pool external_grade"""
MOVEMENT = "instrument class component stage line gross allowance"

BULK_TABLES = {
    "instrument_name": "text",
    "borrower_name": "text",
    "word_name": "text",
    "event_narrow": NARROW,
    "event_wide": WIDE,
    "close_result": RESULT,
    "close_movement": MOVEMENT,
}
TEXTS = "text ref reason approver policy"
REALS = "rate effective_rate pd lgd weight percentage exchange_rate"
DATES = """date due_since start maturity first_repayment irrevocable_from recovery_date due
    expires"""
WORDS = """source grade collateral_type class segment currency origination_grade origination_pd
    region industry product pool external_grade scenario overlay columns"""
CATEGORIES = "prime middle assess watch special_attention doubtful de_facto_bankrupt bankrupt"
CHOICES = {
    "kind": "loan bond lease trade_receivable revolving commitment guarantee",
    "repayment": "bullet equal_principal annuity",
    "category": CATEGORIES,
    "previous_category": f"{CATEGORIES} none",
    "stage": "1 2 3 simplified poci",
    "presumption": "past_due default category",
    "component": "drawn undrawn",
    "line": """opening corrections late_entries opening_load reclassified transfer_to_1
        transfer_to_2 transfer_to_3 transfer_to_simplified new derecognised modifications unwind
        exposure remeasurement credit_risk parameters scenarios overlays fx write_offs closing""",
}


def _declare(name: str, columns: str) -> Table:
    types = dict.fromkeys(TEXTS.split(), Text) | dict.fromkeys(REALS.split(), REAL)
    return Table(
        name,
        Row.metadata,
        Column("id", Integer, primary_key=True),
        Column("commit_id", Integer, nullable=False),
        *([Column("event", Text, nullable=False)] if name.startswith("event_") else []),
        *(Column(column, types.get(column, Integer)) for column in columns.split()),
    )


TABLES = [
    *Row.metadata.sorted_tables,
    *(_declare(name, columns) for name, columns in BULK_TABLES.items()),
]


def guards(table: str) -> list[str]:
    """The triggers that stop a table's rows from being updated, deleted or replaced."""
    refuse = "BEGIN SELECT RAISE(ABORT, 'the book is append-only'); END"
    return [
        f"CREATE TRIGGER {table}_no_update BEFORE UPDATE ON {table} {refuse}",
        f"CREATE TRIGGER {table}_no_delete BEFORE DELETE ON {table} {refuse}",
        # INSERT OR REPLACE deletes without firing a delete trigger.
        f"CREATE TRIGGER {table}_no_replace BEFORE INSERT ON {table} "
        f"WHEN EXISTS (SELECT 1 FROM {table} WHERE id = NEW.id) {refuse}",
    ]


class Layout(NamedTuple):
    """A format's columns and how each is decoded, from which its views follow."""

    tables: dict[str, str]
    dates: str
    words: str
    choices: dict[str, str]

    def readable(self, table: str, column: str) -> str:
        """The SQL that shows a stored column as a date, a name or a choice, where it is one."""
        held = f'{table}."{column}"'
        if column not in self.tables[table].split():
            return "NULL"
        if column in self.dates.split():
            return f"date({held} + 1721424.5)"
        if column in self.choices:
            cases = (
                f"WHEN {n} THEN '{name}'" for n, name in enumerate(self.choices[column].split(), 1)
            )
            return f"CASE {held} {' '.join(cases)} END"
        if column in ("instrument", "borrower"):
            return f"(SELECT text FROM {column}_name WHERE id = {held})"
        # In a close's results `overlay` is an amount, not a name.
        if column in self.words.split() and (table, column) != ("close_result", "overlay"):
            return f"(SELECT text FROM word_name WHERE id = {held})"
        return held

    def select(self, table: str, leading: str, columns: str) -> str:
        """A query for the `leading` expressions and then the columns, each made readable."""
        shown = ", ".join(f'{self.readable(table, name)} AS "{name}"' for name in columns.split())
        return f"SELECT {leading}, {shown} FROM {table}"

    def views(self) -> dict[str, str]:
        """The query of each view for auditors, by the view's name."""
        event = "id AS number, commit_id, event"
        return {
            "events": " UNION ALL ".join(
                self.select(table, event, self.tables["event_wide"])
                for table in ("event_narrow", "event_wide")
            ),
            "commits": "SELECT id AS commit_id, time, actor, action, reason, late_reason, "
            "approver, file_name, file_sha256, hash FROM book_commit",
            "closes": "SELECT id AS commit_id, json_extract(details, '$.date') AS date, action, "
            "json_extract(details, '$.engine') AS engine, actor, approver, reason, hash "
            "FROM book_commit WHERE action IN ('close', 'restate')",
            "results": self.select("close_result", "commit_id", self.tables["close_result"]),
            "movements": self.select("close_movement", "commit_id", MOVEMENT),
        }


def apply(db: Database) -> None:
    """Create the tables, guards and views of format 1 in an empty database."""
    for table in TABLES:
        db.execute(str(CreateTable(table).compile(dialect=sqlite.dialect())))
        for guard in guards(table.name):
            db.execute(guard)
    for name, select in Layout(BULK_TABLES, DATES, WORDS, CHOICES).views().items():
        db.execute(f"CREATE VIEW {name} AS {select}")
    db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    db.execute("PRAGMA user_version = 1")
