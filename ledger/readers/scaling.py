"""The unit that a file says its amounts are in, against the one that its mapping gives."""

from ledger.core.errors import Problem
from ledger.messages import Message, listing, say, sentences
from ledger.readers.cells import distinct
from ledger.readers.complaints import offer_mapping
from ledger.readers.headers import Headers
from ledger.readers.raw_table import RawTable, Search
from ledger.readers.units import stated_multiple, stated_whole_unit, worth_of
from ledger.readers.vocabulary import key_of

_UNIT_HEADERS = ("unit", "units", "単位", "金額単位")


def _stated(texts: list[str]) -> str:
    found = (read(text) for read in (stated_multiple, stated_whole_unit) for text in texts)
    return next(filter(None, found), "")


def _mixed_units(raw: RawTable, file: str) -> list[Problem]:
    """A mapping scales a column as a whole."""
    found = []
    for header, column in zip(raw.headers, raw.columns, strict=True):
        if key_of(header) in _UNIT_HEADERS:
            cells = sorted(filter(None, distinct(column.text)[0]))
            units = {worth_of(_stated([f"unit {cell}"]) or "1"): cell for cell in cells}
            if len(units) > 1:
                message = say("file_units.mixed_units", units=listing(units.values(), "common.and"))
                found.append(Problem(message, file, column=header))
    return found


def _other_unit(unit: str, factor: int | None, overruled: bool) -> Message:
    if factor is None:
        return offer_mapping("file_units.unit_not_given", unit=unit, worth=worth_of(unit))
    return sentences(
        say("file_units.unit_against_mapping", unit=unit, factor=factor, worth=worth_of(unit)),
        "" if overruled else say("file_units.give_by_field"),
    )


def unit_problems(
    raw: RawTable, places: dict[str, int], headers: Headers, search: Search
) -> tuple[list[str], list[Problem]]:
    """The money fields whose unit is in doubt, and one problem for each such unit.

    A file that says 千円 anywhere is not read as yen, nor as millions.
    """
    fields_in: dict[tuple[str, int | None], list[str]] = {}
    first = raw.first_cells
    said = [*raw.captions, *(f"unit {first[h]}" for h in first if key_of(h) in _UNIT_HEADERS)]
    for name, place in places.items():
        if name in headers.fields and headers.fields[name].type == "money":
            own = [raw.headers[place], raw.units.get(raw.headers[place], "")]
            unit, factor = _stated([*own, *said]), search.mapping.factor_of(name)
            if unit and (factor or 1) != worth_of(unit):
                fields_in.setdefault((unit, factor), []).append(name)
            elif factor not in (None, 1) and _stated(own) == "円":
                # Under a title in 千円, that may be the column's unit or only its currency.
                search.notices.append(
                    say(
                        "file_units.yen_read_in_multiples",
                        file=search.file,
                        column=own[0],
                        unit=unit,
                    )
                )

    unscaled, problems = [], _mixed_units(raw, search.file)
    for (unit, factor), names in fields_in.items():
        column = ", ".join(raw.headers[places[name]] for name in names)
        # These are the two ways in which a mapping says that the file's heading is wrong.
        overruled = factor == 1 or (factor and isinstance(search.mapping.amounts_in, dict))
        problem = Problem(_other_unit(unit, factor, bool(overruled)), search.file, column=column)
        if overruled:
            search.notices.append(problem.placed)
        else:
            unscaled += names
            problems.append(problem)
    return unscaled, problems
