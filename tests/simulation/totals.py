"""The totals to date that explain a tape's balances, and how its source came to the book."""

from dataclasses import replace

from tests.reference.money import UNITS, ZERO
from tests.simulation.lives import part


def retold(tapes, tell):
    """Each row becomes `tell(source, the row before as retold, the row before, the row)`."""
    told, given, found = {}, {}, []
    for tape in tapes:
        for name, row in tape.rows.items():
            told[name] = tell(tape.source, told.get(name, row), given.get(name, row), row)
            given[name] = row
        found.append(replace(tape, rows={name: told[name] for name in tape.rows}))
    return found


def rise(before, row, column):
    return (row.get(column) or ZERO) - (before.get(column) or ZERO)


def with_sales(rng, tapes, currency):
    """Some falls in a balance were sales or foreclosures, and some write-offs bring cash later."""
    unit = UNITS[currency]
    priced = {tape.source: rng.random() < 0.6 for tape in tapes}

    def tell(source, told, before, row):
        columns = ["sold", "foreclosed", "disposed", "recovered"]
        columns += ["sale_proceeds"] if priced[source] else []
        totals = {column: told.get(column, ZERO) for column in columns}
        fall = before["balance"] - row["balance"] - rise(before, row, "written_off")
        if totals["foreclosed"] and rng.random() < 0.5:
            totals["disposed"] = totals["foreclosed"]
        if before is not row and before.get("written_off") and rng.random() < 0.5:
            totals["recovered"] += unit
        if fall > 0 and ("repayment" in row or "poci" in row) and rng.random() < 0.45:
            column = rng.choice(["sold", "sold", "sold", "foreclosed"])
            totals[column] += fall
            if column == "sold" and priced[source]:
                totals["sale_proceeds"] += part(rng, fall, unit, 0.2, 1.1)
        return row | totals

    return retold(tapes, tell)


def with_interest_lost(rng, tapes, currency):
    """A source gives interest written off in its own column, or within `written_off`."""
    unit = UNITS[currency]
    apart = {tape.source: rng.random() < 0.4 for tape in tapes}

    def tell(source, told, before, row):
        if not {"accrued_interest", "written_off"} <= row.keys():
            return row
        lost, principal = ZERO, rise(before, row, "written_off")
        accrued = before["accrued_interest"] if before is not row and "poci" not in row else None
        whole = principal and not row["balance"]
        if accrued and (whole or apart[source]):
            lost = rng.choice([ZERO, accrued, part(rng, accrued, unit)])
        if whole and not lost and rng.random() < 0.4:
            principal = part(rng, principal, unit)  # The rest was paid.
        totals = {"written_off": told["written_off"] + principal}
        if apart[source]:
            totals["interest_written_off"] = told.get("interest_written_off", ZERO) + lost
        else:
            totals["written_off"] += lost
        return row | totals

    return retold(tapes, tell)


def with_acquisition(tapes, source):
    """The source's first tape is a portfolio bought on its date."""
    first = next((tape for tape in tapes if tape.source == source), None)
    return [replace(tape, acquired=True) if tape is first else tape for tape in tapes]


def with_move(rng, tapes, source):
    """From one date on, a new system services some of the source's instruments."""
    own = [tape for tape in tapes if tape.source == source]
    since = rng.choice(own[1:] or own)
    before = [tape for tape in own if tape.date < since.date]
    names = {name for name in since.rows if before and name in before[-1].rows}
    moved, found = {name for name in sorted(names) if rng.random() < 0.5}, []
    for tape in tapes:
        if tape.source == source and tape.date >= since.date:
            if rows := {name: row for name, row in tape.rows.items() if name in moved}:
                came = source if tape is since else None
                found.append(replace(tape, source="M", rows=rows, moved_from=came))
            tape = replace(tape, rows={n: row for n, row in tape.rows.items() if n not in moved})
        found.append(tape)
    return found
