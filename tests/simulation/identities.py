"""What holds of any roll-forward and its journal, whatever the figures."""

from collections import Counter

ACCOUNTS = {"Loss allowance": "drawn", "Provision for commitments and guarantees": "undrawn"}
ACCOUNTS |= {"Retail allowance": "drawn", "Loss allowance in OCI": "fvoci"}
MEASURES = ("gross", "allowance")


def not_zero(totals):
    return {key: amount for key, amount in totals.items() if amount}


def by_cell(rows, *lines):
    totals = Counter()
    for row in rows:
        for measure in MEASURES if row["line"] in lines else ():
            component = "drawn" if row["component"] == "fvoci" else row["component"]
            totals[row["class"], component, row["stage"], measure] += row[measure]
    return not_zero(totals)


def ecl_by_cell(book, day, **options):
    columns = {
        ("drawn", "gross"): "gross",
        ("drawn", "allowance"): "allowance",
        ("undrawn", "gross"): "undrawn",
        ("undrawn", "allowance"): "provision",
    }
    totals = Counter()
    for row in book.ecl(day, **options).to_dict("records"):
        assert row["allowance"] + row["provision"] == row["ecl"]
        for (component, measure), column in columns.items():
            totals[row["class"], component, row["stage"], measure] += row[column]
    return not_zero(totals)


def check_it_adds_up(rows):
    movements = {row["line"] for row in rows} - {"closing"}
    assert by_cell(rows, *movements) == by_cell(rows, "closing")


def check_transfers_net_to_zero(rows):
    totals = Counter()
    for row in rows:
        for measure in MEASURES:
            if row["line"].startswith("transfer_to_"):
                totals[row["line"], row["class"], row["component"], measure] += row[measure]
            elif row["line"] == "reclassified":
                totals[row["line"], row["stage"], row["component"] == "undrawn", measure] += row[
                    measure
                ]
    assert not_zero(totals) == {}


def check_journal(journal, rows):
    """Each entry balances, and the allowance accounts move as the roll-forward does."""
    entries, accounts = Counter(), Counter()
    for posting in journal.to_dict("records"):
        assert min(posting["debit"], posting["credit"]) == 0
        entries[posting["entry"]] += posting["credit"] - posting["debit"]
        if component := ACCOUNTS.get(posting["account"]):
            accounts[posting["class"], component] += posting["credit"] - posting["debit"]
    for row in rows:
        sign = {"opening": 1, "closing": -1}.get(row["line"], 0)
        accounts[row["class"], row["component"]] += sign * row["allowance"]
    assert not_zero(entries) == {}
    assert not_zero(accounts) == {}
