"""The engine's roll-forward and the model's, put in one shape."""

from collections import Counter, defaultdict

from tests.reference.periods import opening_day
from tests.reference.results import results_on
from tests.reference.rollforward import lines_of
from tests.reference.schedule import NO_RELIEF
from tests.reference.write_offs import days_written_off, gross_written_off
from tests.simulation.identities import not_zero
from tests.simulation.twins import differences


def engine_cells(book, start, end):
    cells = defaultdict(Counter)
    table = book.rollforward(start, end, known_at="latest", by_instrument=True)
    for row in table.to_dict("records"):
        for measure in ("gross", "allowance"):
            cell = row["line"], row["class"], row["component"], row["stage"], measure
            cells[row["instrument"]][cell] += row[measure]
    return cells


def model_cells(facts, name, start, end):
    cells = Counter()
    for (group, drawn, stage, line), amounts in lines_of(facts, name, start, end).items():
        cells[line, group, drawn, stage, "gross"] += amounts.gross
        cells[line, group, drawn, stage, "allowance"] += amounts.allowance
        cells[line, group, "undrawn", stage, "gross"] += amounts.undrawn
        cells[line, group, "undrawn", stage, "allowance"] += amounts.provision
    return cells


def undivided(facts, name, start, end):
    """The lines of which the manual fixes only the sum."""
    days = [position for position in facts.days(name) if position.day <= end]
    lines, written_off = set(), days_written_off(facts, name, start, end)
    if any(position.relief != NO_RELIEF for position in days):
        # What relief that is granted later would mean on the opening date.
        lines |= {"modifications", "exposure"}
    modified = any(position.today.get("modified") for position in days)
    beside_principal = any(
        gross_written_off(facts, position) != position.today.get("write_off")
        for position in written_off
    )
    if beside_principal or (written_off and (modified or "fee" in days[-1].terms)):
        # How interest, a fee or a modification loss would have run on, had it not been written off.
        lines |= {"modifications", "exposure", "remeasurement", "credit_risk"}
    return lines


def coarsened(cells, merged, split):
    found = Counter()
    for (line, group, component, stage, measure), amount in cells.items():
        place = () if split else (group, stage)
        found["undivided" if line in merged else line, *place, component, measure] += amount
    return not_zero(found)


def line_disagreements(twins, start, end):
    facts, theirs = twins.record.known(), engine_cells(twins.book, start, end)
    engine, model = {}, {}
    for name in facts.names:
        merged, days = undivided(facts, name, start, end), (opening_day(facts, name, start), end)
        split = any(result.rows[1:] for day in days if (result := results_on(facts, day).get(name)))
        if split:
            # Its parts may be drawn anew, so neither their rounding nor their lines are fixed.
            merged |= {"unwind", "exposure", "remeasurement", "credit_risk"}
        engine[name] = coarsened(theirs[name], merged, split)
        model[name] = coarsened(model_cells(facts, name, start, end), merged, split)
    return differences(engine, model)
