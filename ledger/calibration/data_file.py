"""A model's input as NumPy columns, over the one reader of users' files."""

import hashlib
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from ledger.calibration.fit import Fit
from ledger.core.arrays import Array, Dates, Floats, Mask
from ledger.core.errors import Problem, Refusal
from ledger.intake.vocabulary import LOAN_VOCABULARY
from ledger.messages import did_you_mean, listing, say, sentences
from ledger.readers import Table, read_table

Source: TypeAlias = str | Path | pd.DataFrame | Table
"""A path, a frame, or what `read_file` gave for a certain sheet or encoding."""


def read_file(path: str | Path, *, sheet: str | None = None, encoding: str | None = None) -> Table:
    """A certain sheet of a workbook, or text in a certain encoding, to pass in place of a path."""
    return read_table(path, None, sheet=sheet, encoding=encoding, vocabulary=LOAN_VOCABULARY)


class DataFile:
    """A model's input file or frame. Refuses one with no rows.

    Faults in cells are gathered, so that `refuse_problems` can list them all at once.
    """

    def __init__(self, source: Source) -> None:
        self._table = table = (
            source
            if isinstance(source, Table)
            else read_table(source, None, vocabulary=LOAN_VOCABULARY)
        )
        self.name, self.headers, self.size = table.name, table.names, len(table)
        self.complain, self.refuse_problems = table.complain, table.refuse_problems
        self.notices, self.rows = table.notices, table.rows
        if not self.size:
            raise Refusal(Problem(say("model_data.no_rows"), self.name))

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
        """The column with the first of these headers that the file has, in any case."""
        known = {header.lower(): header for header in self.headers}
        found = (name if name in self.headers else known.get(name.lower()) for name in usual)
        return next(filter(None, found), None)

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
        """The cells of a column that end in a percent sign."""
        return np.array([text.endswith(("%", "％")) for text in self.texts(name, required=False)])
