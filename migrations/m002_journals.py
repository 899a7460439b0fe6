"""Format 2: sealed journals, packed blocks, and the terms of concessions, sales and other assets.

No stored row changes, so no hash does. Empty columns and tables are added, the tables that may
hold a large block give their names to views, and the other views are made anew.
"""

from sqlite_utils import Database

from migrations import m001_first_schema as first
from migrations import m002_packed_views as packed

ADDED = {
    "event_wide": """rate_type measured_at draw_by refinances proceeds rate_until holiday_until
        holiday_interest list shared asset facility sector reported_stage sme finrep_product
        finrep_purpose policy_change measured_before""",
    "close_result": "measured_at unearned_fee within_fee facility sector reported_stage",
}
POSTING = "entry class account amount memo"
ATTRIBUTES = (
    "SELECT number, commit_id, (SELECT substr(kind, length('attribute.') + 1) FROM block "
    "WHERE table_name = 'event_attribute' AND block.commit_id = a.commit_id "
    "AND a.id BETWEEN first_id AND first_id + row_count - 1) AS name, "
    "(SELECT text FROM word_name WHERE id = a.value) AS value FROM event_attribute AS a"
)
NEW_TABLES = {
    "close_posting": "commit_id INTEGER NOT NULL, entry INTEGER, class INTEGER, account TEXT, "
    "amount INTEGER, memo TEXT",
    "plain_event_attribute": "commit_id INTEGER NOT NULL, number INTEGER, value INTEGER",
    **packed.TABLES,
}
RENAMED = {
    "event_narrow": packed.of_events,
    "event_wide": packed.of_events,
    "close_result": packed.in_one_pass,
    "close_movement": packed.in_one_pass,
}

LAYOUT = first.Layout(
    tables={name: f"{own} {ADDED.get(name, '')}" for name, own in first.BULK_TABLES.items()}
    | {"close_posting": POSTING},
    dates=f"{first.DATES} draw_by rate_until holiday_until",
    words=f"{first.WORDS} list asset refinances facility",
    choices=first.CHOICES
    | {
        "kind": f"{first.CHOICES['kind']} contract_asset",
        "component": f"{first.CHOICES['component']} fvoci",
        "rate_type": "fixed floating",
        "measured_at": "amortised_cost fvoci",
        "holiday_interest": "deferred waived",
        "sector": """central_bank general_government credit_institution other_financial
            non_financial household""",
        "measured_before": """loans_and_receivables held_to_maturity available_for_sale fvtpl
            provision""",
        "reported_stage": first.CHOICES["stage"],
        "finrep_product": """on_demand credit_card trade_receivable finance_lease reverse_repo
            term_loan advance cash_balance other_commitment""",
        "finrep_purpose": """consumption house_purchase project_finance commercial_real_estate
            real_estate_project other""",
        "policy_change": "methodology parameters",
    },
)


def _views() -> dict[str, str]:
    listed = f"{first.TEXTS} {first.REALS}".split()
    views = {"block_row": packed.BLOCK_ROW}
    for table, views_of in RENAMED.items():
        views |= views_of(table, LAYOUT.tables[table].split(), listed)
    # One flat union, since SQLite cannot carry a condition on a name into a union within a union.
    events = (
        LAYOUT.select(table, "id AS number, commit_id, event", LAYOUT.tables["event_wide"]).replace(
            f"FROM {table}", f"FROM {form}_{table} AS {table}"
        )
        for table in ("event_narrow", "event_wide")
        for form in ("plain", "packed")
    )
    return {
        **views,
        **packed.in_one_pass("event_attribute", ["number", "value"], listed),
        **LAYOUT.views(),
        "events": " UNION ALL ".join(events),
        "postings": LAYOUT.select("close_posting", "commit_id", POSTING),
        "attributes": ATTRIBUTES,
    }


def apply(db: Database) -> None:
    """Bring a book from format 1 to format 2."""
    # Dropped first, or SQLite would rewrite their text in a way that depends on its version.
    for name in LAYOUT.views():
        db.execute(f"DROP VIEW IF EXISTS {name}")
    for table in RENAMED:
        for change in ("update", "delete", "replace"):
            db.execute(f"DROP TRIGGER IF EXISTS {table}_no_{change}")
        for column in ADDED.get(table, "").split():
            db.execute(f'ALTER TABLE {table} ADD COLUMN "{column}" INTEGER')
        db.execute(f"ALTER TABLE {table} RENAME TO plain_{table}")
    for table, columns in NEW_TABLES.items():
        db.execute(f"CREATE TABLE {table} (id INTEGER NOT NULL PRIMARY KEY, {columns})")
    for table in [*NEW_TABLES, *(f"plain_{name}" for name in RENAMED)]:
        for guard in first.guards(table):
            db.execute(guard)
    for name, select in _views().items():
        db.execute(f"CREATE VIEW {name} AS {select}")
    db.execute("PRAGMA user_version = 2")
