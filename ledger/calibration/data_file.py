"""A model's input as NumPy columns, over the one reader of users' files."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from ledger.calibration.fit import Fit
from ledger.core.arrays import Array, Dates, Floats, Mask
from ledger.core.errors import Problem, Refusal
from ledger.intake.vocabulary import LOAN_VOCABULARY
from ledger.messages import did_you_mean, listing, say, sentences
from ledger.readers import Mapping, Table, load_mapping, read_table
from ledger.readers.header_rows import HEADER_JOINT

_KEYS_FOR_LOANS = ("amounts_in", "minor_units", "round", "balance_before", "bands", "cases")
_SERIES_VOCABULARY = replace(LOAN_VOCABULARY, stacks_headers=True)


@dataclass(frozen=True)
class MappedFile:
    """A file and how to read it. It is opened by the model, which knows what layout to expect."""

    path: str | Path
    mapping: Mapping

    def headers(self) -> list[str]:
        """The names of the file's columns. Refuses a file that cannot be read."""
        return DataFile(self).headers


Source: TypeAlias = str | Path | pd.DataFrame | Table | MappedFile
"""A path, a frame, or what `read_file` gave for a certain mapping, sheet or encoding."""


def read_file(
    path: str | Path,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    mapping: Mapping | str | Path | None = None,
) -> MappedFile:
    """A file with its sheet, encoding or mapping, to pass in place of a path."""
    if isinstance(mapping, str | Path):
        mapping = load_mapping(mapping, LOAN_VOCABULARY)
    mapping = mapping or Mapping()
    if idle := [key for key in _KEYS_FOR_LOANS if getattr(mapping, key)]:
        raise Refusal(say("model_data.keys_for_loans", keys=listing(idle)))
    given = {"sheet": sheet, "encoding": encoding}
    return MappedFile(path, mapping.model_copy(update={k: v for k, v in given.items() if v}))


def sharing_a_mapping(files: Sequence[MappedFile]) -> list[MappedFile]:
    """Files with one mapping between them, each left with the entries for its own columns.

    An entry that suits none of them stays with all, to be refused.
    """
    if len(files) < 2:
        return list(files)
    whole, suiting = files[0].mapping, []
    for file in files:
        bare = file.mapping.model_copy(update={"columns": {}, **_by_column(whole, set())})
        own = DataFile(MappedFile(file.path, bare), is_series=True)
        mapped = {name for name, header in whole.columns.items() if own.find(header)}
        suiting.append((mapped, mapped | set(own.headers)))
    unmapped = whole.columns.keys() - set().union(*(mapped for mapped, _ in suiting))
    unknown = _named_by(whole) - set().union(*(names for _, names in suiting))
    return [
        replace(
            file,
            mapping=file.mapping.model_copy(
                update={
                    "columns": {n: h for n, h in whole.columns.items() if n in mapped | unmapped},
                    **_by_column(whole, names | unknown),
                }
            ),
        )
        for file, (mapped, names) in zip(files, suiting, strict=True)
    ]


def _named_by(mapping: Mapping) -> set[str]:
    return {*mapping.codes, *mapping.percent, *mapping.negative_as_zero}


def _by_column(mapping: Mapping, kept: set[str]) -> dict[str, object]:
    """The keys that say how a column's values are written, for the `kept` columns alone."""
    return {
        "codes": {name: codes for name, codes in mapping.codes.items() if name in kept},
        "percent": tuple(name for name in mapping.percent if name in kept),
        "negative_as_zero": tuple(name for name in mapping.negative_as_zero if name in kept),
    }


def _table_of(source: Source, is_series: bool) -> Table:
    if isinstance(source, Table):
        return source
    path, mapping = (
        (source.path, source.mapping) if isinstance(source, MappedFile) else (source, Mapping())
    )
    # With any key set, a refusal names the key that settles it, and not the drafting of a tape's.
    mapping = mapping.model_copy(update={"footer_rows": mapping.footer_rows})
    vocabulary = _SERIES_VOCABULARY if is_series else LOAN_VOCABULARY
    return read_table(path, None, mapping, vocabulary=vocabulary)


class DataFile:
    """A model's input file or frame. Refuses one with no rows.

    Faults in cells are gathered, so that `refuse_problems` can list them all at once. The header
    of a series may run over several rows.
    """

    def __init__(self, source: Source, is_series: bool = False) -> None:
        self._table = table = _table_of(source, is_series)
        self.name, self.headers, self.size = table.name, table.names, len(table)
        self.complain, self.refuse_problems = table.complain, table.refuse_problems
        self.notices, self.rows = table.notices, table.rows
        if not self.size:
            raise Refusal(Problem(say("model_data.no_rows"), self.name))
        for name in sorted(_named_by(table.mapping) - set(self.headers)):
            absent = say("model_data.mapping_names_no_column", column=name)
            raise Refusal(Problem(sentences(absent, did_you_mean(name, self.headers)), self.name))

    @property
    def sha256(self) -> str:
        """The hash of the file's bytes. A frame has no bytes, so its cells are hashed as CSV."""
        if self._table.sha256:
            return self._table.sha256
        cells = pd.DataFrame({name: self.texts(name, required=False) for name in self.headers})
        return hashlib.sha256(cells.to_csv(index=False, lineterminator="\n").encode()).hexdigest()

    def with_notices(self, fit: Fit) -> Fit:
        """The fit, with a warning for each assumption that was made in reading this file."""
        return replace(fit, warnings=(*self.notices, *fit.warnings))

    def find(self, *usual: str) -> str | None:
        """The column with the first of these headers that the file has, in any case.

        Of a header over several rows, any parts will do that no other column has.
        """
        known = {header.lower(): header for header in self.headers}
        for name in usual:
            if found := name if name in self.headers else known.get(name.lower()):
                return found
            if len(alike := self._with_parts(name)) == 1:
                return alike[0]
        return None

    def _with_parts(self, name: str) -> list[str]:
        wanted = re.escape(name.replace(HEADER_JOINT, "\t")).replace("\\ ", "[ \t]")
        pattern = re.compile(f"(^|\t){wanted}(\t|$)", re.IGNORECASE)
        return [each for each in self.headers if pattern.search(each.replace(HEADER_JOINT, "\t"))]

    def require(self, named: str | None, *usual: str) -> str:
        """The column that the caller named, or else one with a usual header. Refuses if absent."""
        found = self.find(*usual) if named is None else self.find(str(named))
        if found is None:
            wanted = named or usual[0]
            hint = did_you_mean(wanted, self.headers) or say(
                "model_data.name_a_column", columns=listing(self.headers)
            )
            raise Refusal(
                Problem(sentences(say("model_data.no_column", column=wanted), hint), self.name)
            )
        return found

    def texts(self, name: str, required: bool = True) -> Array:
        """A column's cells as text. An empty cell is a fault if the column is `required`."""
        texts = self._table[name].fill_null("").to_numpy(zero_copy_only=False)
        if required:
            self.complain(texts == "", name, say("model_data.empty_cell"))
        return texts

    def numbers(self, name: str, required: bool = True) -> Floats:
        """A column's numbers as written, except that a percent sign divides by 100."""
        self.texts(name, required)
        return self._table.parse(name, "number")

    def days(self, name: str) -> Dates:
        """A column's dates as day numbers. An empty cell is a fault."""
        self.texts(name)
        return self._table.parse(name, "date")

    def in_percent(self, name: str) -> Mask:
        """The cells of a column that are percentages, by their sign or by the mapping."""
        signs = np.array([text.endswith(("%", "％")) for text in self.texts(name, required=False)])
        return signs | (name in self._table.mapping.percent)
