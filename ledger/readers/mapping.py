"""A mapping file: what the reader cannot tell from a file alone."""

from datetime import date
from numbers import Number
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StrictBool,
    ValidationError,
    model_validator,
)

from ledger.readers.decoding import codec_named
from ledger.readers.toml_files import explain_invalid, read_toml
from ledger.readers.vocabulary import NO_VOCABULARY, Vocabulary


def _as_cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    return str(value).strip() if isinstance(value, str | Number | date) else value


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _known_encoding(name: str) -> str:
    codec_named(name)
    return name


def _one_character(name: str) -> str:
    mark = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "pipe": "|"}.get(name, name)
    if len(mark) != 1 or not mark.isascii() or mark in '"\r\n\0':
        raise ValueError('give one character such as ";", or "tab"')
    return mark


def _power_of_ten(factor: int) -> int:
    if factor not in [10**power for power in range(10)]:
        raise ValueError("give 1, 1000, 1000000 or another power of ten")
    return factor


Cell = Annotated[str, BeforeValidator(_as_cell)]
Cells = Annotated[tuple[Cell, ...], BeforeValidator(_as_list)]
Factor = Annotated[int, AfterValidator(_power_of_ten)]
DateOrder = Literal["dmy", "mdy", "ymd"]


class Mapping(BaseModel):
    """Every key is optional. `docs/files.md` describes each."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    # Where the table is
    sheet: Cell | None = None
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    delimiter: Annotated[str, AfterValidator(_one_character)] | None = None
    header_row: Annotated[int, Field(ge=1, le=1000, strict=True)] | None = None
    names: Cells = ()
    footer_rows: Annotated[int, Field(ge=0, strict=True)] = 0
    totals: Cells = ()
    not_totals: Cells = ()

    # Which column is which
    columns: dict[str, Cell] = {}
    ignore: Cells = ()
    constants: dict[str, Cell] = {}

    # How values are written
    empty: Cells = ()
    codes: dict[str, dict[str, Cell]] = {}
    fallbacks: dict[str, Cell] = {}
    decimal: Literal[".", ","] | None = None
    date_order: DateOrder | None = None
    date_system: Literal[1900, 1904] | None = None
    percent: Cells = ()
    fractions: Cells = ()
    amounts_in: Factor | dict[str, Factor] | None = None
    round: StrictBool = False
    negative_as_zero: Cells = ()

    @model_validator(mode="after")
    def _says_each_thing_once(self) -> "Mapping":
        for name in self.columns.keys() & self.constants.keys():
            raise ValueError(f"{name} is under both [columns] and [constants]. Keep one")
        for name in set(self.percent) & set(self.fractions):
            raise ValueError(f"{name} is in both percent and fractions. Keep one")
        for name in set(self.totals) & set(self.not_totals):
            raise ValueError(f"{name} is in both totals and not_totals. Keep one")
        for name in self.percent:
            own = [self.constants.get(name, ""), self.fallbacks.get(name, "")]
            for value in own + list(self.codes.get(name, {}).values()):
                if value.strip("0.") and not value.endswith("%"):
                    raise ValueError(
                        f"{name} is in percent, so {value} could mean two things. "
                        'Write it with its sign, as in "2.5%"'
                    )
        return self

    def factor_of(self, name: str) -> int | None:
        """What one unit of a money column is worth, if the mapping says."""
        return self.amounts_in.get(name) if isinstance(self.amounts_in, dict) else self.amounts_in


def load_mapping(path: str | Path, vocabulary: Vocabulary = NO_VOCABULARY) -> Mapping:
    try:
        return Mapping.model_validate(read_toml(path, vocabulary))
    except ValidationError as error:
        raise explain_invalid(error, Path(path).name, Mapping) from None
