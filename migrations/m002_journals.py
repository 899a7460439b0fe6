"""Format 2: sealed journals, and the terms of concessions, sales and other categories of asset.

Only empty columns and tables are added, so no hash changes. The views are made anew.
"""

from sqlite_utils import Database

from migrations import m001_first_schema as first

ADDED = {
    "event_wide": """rate_type measured_at draw_by refinances proceeds rate_until holiday_until
        holiday_interest list shared asset facility sector reported_stage sme finrep_product
        finrep_purpose policy_change measured_before""",
    "close_result": "measured_at unearned_fee within_fee facility sector reported_stage",
}
POSTING = "entry class account amount memo"
ATTRIBUTES = (
    "SELECT number, a.commit_id, substr(kind, length('attribute.') + 1) AS name, "
    "(SELECT text FROM word_name WHERE id = value) AS value FROM block JOIN event_attribute AS a "
    "ON a.id BETWEEN first_id AND first_id + row_count - 1 WHERE table_name = 'event_attribute'"
)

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


def apply(db: Database) -> None:
    """Bring a book from format 1 to format 2."""
    for table, columns in ADDED.items():
        for column in columns.split():
            db.execute(f'ALTER TABLE {table} ADD COLUMN "{column}" INTEGER')
    db.execute(
        "CREATE TABLE close_posting (id INTEGER NOT NULL PRIMARY KEY, commit_id INTEGER NOT NULL, "
        "entry INTEGER, class INTEGER, account TEXT, amount INTEGER, memo TEXT)"
    )
    db.execute(
        "CREATE TABLE event_attribute (id INTEGER NOT NULL PRIMARY KEY, "
        "commit_id INTEGER NOT NULL, number INTEGER, value INTEGER)"
    )
    for guard in [*first.guards("close_posting"), *first.guards("event_attribute")]:
        db.execute(guard)
    views = LAYOUT.views() | {"postings": LAYOUT.select("close_posting", "commit_id", POSTING)}
    for name, select in (views | {"attributes": ATTRIBUTES}).items():
        db.execute(f"DROP VIEW IF EXISTS {name}")
        db.execute(f"CREATE VIEW {name} AS {select}")
    db.execute("PRAGMA user_version = 2")
