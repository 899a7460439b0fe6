"""The engine's roll-forward and the model's, put in one shape."""

from collections import defaultdict

from tests.reference.results import results_on
from tests.reference.rollforward import Amounts, lines_of, opening_day, undivided
from tests.simulation.twins import differences


def engine_lines(book, start, end, known_at="latest"):
    lines = defaultdict(lambda: defaultdict(Amounts))
    table = book.rollforward(start, end, known_at=known_at, by_instrument=True)
    for row in table.to_dict("records"):
        measure = "gross" if row["component"] == "drawn" else "undrawn"
        amounts = Amounts(**{measure: row["gross"]}, ecl=row["allowance"])
        lines[row["instrument"]][row["class"], row["stage"], row["line"]] += amounts
    return lines


def coarsened(lines, merged, split):
    """The model gives some steps only as their sum, and a split instrument only as a whole."""
    found = defaultdict(Amounts)
    for (class_name, stage, line), amounts in lines.items():
        line = "undivided" if line in merged else line
        found[(line,) if split else (class_name, stage, line)] += amounts
    return {key: value for key, value in found.items() if any(value)}


def line_disagreements(twins, start, end):
    facts, theirs = twins.record.known(), engine_lines(twins.book, start, end)
    engine, model = {}, {}
    for name in facts.names:
        merged, days = undivided(facts, name, start, end), (opening_day(facts, name, start), end)
        split = any(result.rows[1:] for day in days if (result := results_on(facts, day).get(name)))
        if split:
            # Its parts may be drawn anew, so neither their rounding nor their lines are fixed.
            merged |= {"unwind", "exposure", "remeasurement", "credit_risk"}
        engine[name] = coarsened(theirs[name], merged, split)
        model[name] = coarsened(lines_of(facts, name, start, end), merged, split)
    return differences(engine, model)
