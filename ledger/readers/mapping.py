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

from ledger.messages import say
from ledger.readers.decoding import codec_named
from ledger.readers.invalid_keys import explain_invalid
from ledger.readers.time_zones import known_zone
from ledger.readers.toml_files import read_toml
from ledger.readers.vocabulary import NO_VOCABULARY, Vocabulary


def _as_cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    return str(value).strip() if isinstance(value, str | Number | date) else value


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | Number) else value


def _known_encoding(name: str) -> str:
    codec_named(name)
    return name


def _one_character(name: str) -> str:
    mark = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "pipe": "|"}.get(name, name)
    if len(mark) != 1 or not mark.isascii() or mark in '"\r\n\0':
        raise ValueError(say("file_mappings.bad_delimiter"))
    return mark


def _power_of_ten(factor: int) -> int:
    if factor not in [10**power for power in range(10)]:
        raise ValueError(say("file_mappings.not_a_power_of_ten"))
    return factor


def _day_of_month(day: Any) -> int:
    if day != "last" and (type(day) is not int or not 1 <= day <= 31):
        raise ValueError(say("file_mappings.bad_day_of_month"))
    return 31 if day == "last" else day


DayOfMonth = Annotated[int, BeforeValidator(_day_of_month)]
Text = Annotated[str, BeforeValidator(_as_cell)]
Texts = Annotated[tuple[Text, ...], BeforeValidator(_as_list)]
Factor = Annotated[int, AfterValidator(_power_of_ten)]
DateOrder = Literal["dmy", "mdy", "ymd"]


class Case(BaseModel):
    """Other columns and constants, for the rows whose cells have the values under `where`."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    where: dict[str, Texts]
    columns: dict[str, Text] = {}
    constants: dict[str, Text] = {}


class Mapping(BaseModel):
    """Every key is optional. `docs/files.md` describes each."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    # Where the table is
    sheet: Text | None = None
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    delimiter: Annotated[str, AfterValidator(_one_character)] | None = None
    header_row: Annotated[int, Field(ge=1, le=1000, strict=True)] | None = None
    names: Texts = ()
    footer_rows: Annotated[int, Field(ge=0, strict=True)] = 0
    totals: Texts = ()
    not_totals: Texts = ()

    # Which column is which
    columns: dict[str, Text] = {}
    attributes: dict[str, Text] = {}
    optional: Texts = ()
    ignore: Texts = ()
    constants: dict[str, Text] = {}
    cases: tuple[Case, ...] = ()
    bands: dict[str, Annotated[int, Field(ge=0, le=36_500, strict=True)]] = {}

    # How values are written
    empty: Texts = ()
    codes: dict[str, dict[str, Text]] = {}
    fallbacks: dict[str, Text] = {}
    decimal: Literal[".", ","] | None = None
    date_order: DateOrder | None = None
    date_system: Literal[1900, 1904, 1960] | None = None
    time_zone: Annotated[str, AfterValidator(known_zone)] | None = None
    day_of_month: DayOfMonth | dict[str, DayOfMonth] | None = None
    percent: Texts = ()
    fractions: Texts = ()
    amounts_in: Factor | dict[str, Factor] | None = None
    minor_units: StrictBool = False
    round: StrictBool = False
    negative_as_zero: Texts = ()
    balance_before: Literal["written_off_in_period", "written_off", "nothing"] | None = None

    @model_validator(mode="after")
    def _says_each_thing_once(self) -> "Mapping":
        for name in self.columns.keys() & self.constants.keys():
            raise ValueError(say("file_mappings.column_and_constant", field=name))
        for name in set(self.percent) & set(self.fractions):
            raise ValueError(say("file_mappings.percent_and_fraction", field=name))
        for name in set(self.totals) & set(self.not_totals):
            raise ValueError(say("file_mappings.total_and_not_total", label=name))
        for name in self.percent:
            own = [self.constants.get(name, ""), self.fallbacks.get(name, "")]
            own += [case.constants.get(name, "") for case in self.cases]
            for value in own + list(self.codes.get(name, {}).values()):
                if value.strip("0.") and not value.endswith("%"):
                    raise ValueError(
                        say("file_mappings.percent_without_sign", field=name, value=value)
                    )
        return self

    @property
    def is_given(self) -> bool:
        """Whether the user wrote a mapping, and did not only pass --sheet or --encoding."""
        return bool(self.model_fields_set - {"sheet", "encoding"})

    def factor_of(self, name: str) -> int | None:
        """What one unit of a money column is worth, if the mapping says."""
        return self.amounts_in.get(name) if isinstance(self.amounts_in, dict) else self.amounts_in


def load_mapping(path: str | Path, vocabulary: Vocabulary = NO_VOCABULARY) -> Mapping:
    """The mapping in a TOML file, or the one that is shipped under this name.

    Refuses bad syntax, unknown keys and invalid values.
    """
    if not Path(path).is_file():
        path = vocabulary.shipped_mappings.get(str(path), path)
    try:
        return Mapping.model_validate(read_toml(path, vocabulary))
    except ValidationError as error:
        raise explain_invalid(error, Path(path).name, Mapping) from None
