"""The unit that a file says its amounts are in, against the one that its mapping gives."""

from ledger.errors import Problem
from ledger.intake.reading.grid import Grid, Search
from ledger.intake.reading.headers import Headers
from ledger.intake.reading.units import stated_multiple, stated_whole_unit, worth_of
from ledger.intake.reading.vocabulary import key_of

_UNIT_HEADERS = ("unit", "units", "単位", "金額単位")


def unit_problems(
    grid: Grid, places: dict[str, int], headers: Headers, search: Search
) -> tuple[list[str], list[Problem]]:
    """A file that says 千円 anywhere is not read as yen, nor as millions. One problem a unit."""
    fields_in: dict[tuple[str, int | None], list[str]] = {}
    first = grid.first_cells
    said = [*grid.captions, *(f"unit {first[h]}" for h in first if key_of(h) in _UNIT_HEADERS)]
    for name, place in places.items():
        if name in headers.fields and headers.fields[name].type == "money":
            texts = [grid.headers[place], grid.units.get(grid.headers[place], ""), *said]
            factor = search.mapping.factor_of(name)
            unit = next(filter(None, map(stated_multiple, texts)), "")
            if factor and not unit:
                unit = next(filter(None, map(stated_whole_unit, texts)), "")
            if unit and factor != worth_of(unit):
                fields_in.setdefault((unit, factor), []).append(name)

    unscaled, problems = [], []
    for (unit, factor), names in fields_in.items():
        column = ", ".join(grid.headers[places[name]] for name in names)
        remedy = f"amounts_in = {worth_of(unit)}"
        # These are the two ways in which a mapping says that the file's heading is wrong.
        overruled = factor == 1 or (factor and isinstance(search.mapping.amounts_in, dict))
        if factor is None:
            remedy = (
                f"Say what one unit is worth in a mapping: {remedy}, or 1 if they are as written."
            )
        else:
            remedy = f"The mapping makes one unit {factor}. If the file is right, give {remedy}."
            remedy += " If not, give amounts_in by field." * (not overruled)
        problem = Problem(f"amounts seem to be in {unit}. {remedy}", search.file, column=column)
        if overruled:
            search.notices.append(str(problem))
        else:
            unscaled += names
            problems.append(problem)
    return unscaled, problems
