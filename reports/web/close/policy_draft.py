"""A policy that is being edited: the controls that show it, and what sending them changes.

Only a control whose text was changed touches the policy, so what the form cannot show, such as a
fitted model, stays exactly as it was.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, get_args
from unicodedata import normalize
from urllib.parse import quote, unquote

from pydantic import BaseModel

from ledger.policy.closing import Accounts, Checks, Journal, Topic
from ledger.policy.measurement import Band, CollateralType, Measurement
from ledger.policy.policy import Grade, Policy
from ledger.policy.scenarios import Scenario
from ledger.policy.staging import RULE_NEEDS, Collective, Staging
from reports.web.close.policy_values import Shape, shapes_of

Place = tuple[str | int, ...]

LISTS: dict[str, type[BaseModel]] = {
    "grades": Grade,
    "scenarios": Scenario,
    "bands": Band,
    "collective": Collective,
}
NAMED = ("segments", "classes", "collateral")
"""The tables whose entries the user names. An empty entry is kept until it is removed."""

_SECTIONS = {"staging": Staging, "measurement": Measurement, "journal": Journal, "checks": Checks}
_APART = (*LISTS, "rules", "quantile")
_TEXT, _PARAGRAPH = Shape("text"), Shape("paragraph")


@dataclass(frozen=True)
class Cell:
    """One control."""

    place: Place
    key: str
    """The policy's key, by which it is labelled."""
    shape: Shape
    text: str
    default: str = ""
    """What applies if it is left empty."""

    @property
    def name(self) -> str:
        """Its name in the form."""
        return name_of(self.place)


def name_of(place: Place) -> str:
    """A place as one word, such as `grades/#0/pd`."""
    return "/".join(f"#{step}" if isinstance(step, int) else quote(step, safe="") for step in place)


class PolicyDraft:
    """The policy as plain data, which need not be valid yet."""

    rules = tuple(RULE_NEEDS)

    def __init__(self, data: dict[str, Any]) -> None:
        self.data = data

    def at(self, *place: str | int) -> Any:
        """The value at a place, or None. One value stands for all the stages under it."""
        found: Any = self.data
        for step in place:
            if isinstance(found, list):
                found = found[step] if isinstance(step, int) else None
            elif isinstance(found, dict):
                found = found.get(step)
        return found

    def general(self) -> list[Cell]:
        """The framework and the year-end."""
        return [self._cell((key,), shapes_of(Policy)[key]) for key in ("framework", "year_end")]

    def section(self, *place: str) -> list[Cell]:
        """The plain keys of `staging`, `measurement`, `journal` or `checks`, or of a segment's."""
        model, cells = _SECTIONS[place[-1]], []
        defaults = PolicyDraft(
            model().model_dump(mode="json") | (self.at(place[-1]) or {} if place[1:] else {})
        )
        for key, shape in shapes_of(model).items():
            by_stage: list[Place] = [(key, stage) for stage in shape.stages]
            for own in by_stage or [(key,)]:
                if key not in _APART:
                    cell = self._cell((*place, *own), shape)
                    cells.append(replace(cell, key=key, default=shape.text(defaults.at(*own))))
        return cells

    def rows(self, *place: str) -> list[list[Cell]]:
        """The rows of one of `LISTS`."""
        shapes, count = shapes_of(LISTS[place[-1]]), len(self.at(*place) or ())
        return [
            [self._cell((*place, row, k), s) for k, s in shapes.items()] for row in range(count)
        ]

    def collateral(self) -> dict[str, list[Cell]]:
        """By type of collateral."""
        shapes = shapes_of(CollateralType).items()
        return {
            name: [self._cell(("collateral", name, key), shape) for key, shape in shapes]
            for name in self.at("collateral") or ()
        }

    def accounts(self, *place: str) -> dict[str, list[Cell]]:
        """The name and code for each role, in general or for the class at `place`."""
        found = {}
        for role, field in Accounts.model_fields.items():
            usual = (place and self.at("accounts", role, "name")) or field.default.name
            name, code = (
                self._cell((*place, "accounts", role, key), _TEXT) for key in ("name", "code")
            )
            found[role] = [replace(name, default=usual), code]
        return found

    def words(self, lang: str) -> list[Cell]:
        """The entity's own text for each topic of the notes, and then its display names."""
        texts = [self._cell(("disclosure", lang, "text", t), _PARAGRAPH) for t in get_args(Topic)]
        return [*texts, self._cell(("disclosure", lang, "names"), Shape("paragraph", by_name=True))]

    def rules_of(self, owner: tuple[str, ...]) -> list[str]:
        """The staging rules that apply. A segment that lists none has the general ones."""
        own = self.at(*owner, "staging", "rules")
        return list(self.at("staging", "rules") or () if own is None else own)

    def take(self, typed: Mapping[str, str]) -> None:
        """Apply a form that was shown for this draft."""
        for cell in list(self.cells()):
            text = typed.get(cell.name, cell.text).replace("\r\n", "\n")
            if text.strip() != cell.text.strip():
                # A Japanese keyboard gives full-width digits, which no general ledger's code has.
                text = normalize("NFKC", text) if cell.key in ("code", "year_end") else text
                self._change(cell, cell.shape.value(text))
        for owner, listed in [(owner, self.rules_of(owner)) for owner in self._owners()]:
            place = (*owner, "staging", "rules")
            ticked = [rule for rule in self.rules if f"{name_of(place)}/{rule}" in typed]
            if name_of(place) in typed and {*ticked} != {*listed}:
                self._put(place, ticked if ticked or owner else None)

    def rearrange(self, action: str, where: str, new_name: str) -> None:
        """`add` a row or a named entry, or `remove` one, or `raise` a row by one place."""
        place = tuple(int(s[1:]) if s.startswith("#") else unquote(s) for s in where.split("/"))
        if action == "remove":
            self._put(place, None)
        elif action == "raise" and isinstance(row := place[-1], int) and row:
            rows = self.at(*place[:-1])
            rows[row - 1], rows[row] = rows[row], rows[row - 1]
        elif action == "add" and place[-1] in LISTS:
            self._put(place, [*(self.at(*place) or ()), {}])
        elif action == "add" and place[0] in NAMED and (name := new_name.strip()):
            self._put((*place, name), self.at(*place, name) or {})

    def drop_empty_rows(self) -> None:
        """A row that was added and never filled in is no part of the policy."""
        for place in self._lists():
            if {} in (rows := self.at(*place) or ()):
                self._put(place, [row for row in rows if row] or None)

    def _owners(self) -> list[tuple[str, ...]]:
        return [(), *(("segments", name) for name in self.at("segments") or ())]

    def _lists(self) -> list[tuple[str, ...]]:
        own = (("staging", "collective"), ("measurement", "bands"))
        return [("grades",), ("scenarios",), *((*o, *p) for o in self._owners() for p in own)]

    def cells(self) -> Iterator[Cell]:
        """Every control but the ticks of the rules."""
        sections = [(*o, name) for o in self._owners() for name in ("staging", "measurement")]
        classes = [(), *(("classes", name) for name in self.at("classes") or ())]
        for cells in (
            self.general(),
            *(self.section(*place) for place in (*sections, ("journal",), ("checks",))),
            *(row for place in self._lists() for row in self.rows(*place)),
            *self.collateral().values(),
            *(row for place in classes for row in self.accounts(*place).values()),
            *map(self.words, ("en", "ja")),
        ):
            yield from cells

    def _cell(self, place: Place, shape: Shape) -> Cell:
        return Cell(place, str(place[-1]), shape, shape.text(self.at(*place)))

    def _change(self, cell: Cell, value: Any) -> None:
        above = cell.place[:-1]
        if cell.shape.stages and not isinstance(whole := self.at(*above), dict | None):
            self._put(above, dict.fromkeys(cell.shape.stages, whole))
        self._put(cell.place, value)
        is_account = cell.place[-3:-2] == ("accounts",)
        if is_account and self.at(*above, "code") and not self.at(*above, "name"):
            usual = self.accounts(*map(str, above[:-2]))[str(above[-1])][0].default
            self._put((*above, "name"), usual)

    def _put(self, place: Place, value: Any) -> None:
        """Set a value or, with None, remove it and each table that this leaves empty."""
        holder: Any = self.data
        for step in place[:-1]:
            holder = holder[step] if isinstance(step, int) else holder.setdefault(step, {})
        if value is not None:
            holder[place[-1]] = value
            return
        with suppress(KeyError):
            del holder[place[-1]]
        above = place[:-1]
        is_entry = above and (isinstance(above[-1], int) or (len(above) == 2 and above[0] in NAMED))
        if above and not holder and not is_entry:
            self._put(above, None)
