from pathlib import Path

import pytest

from ledger.core.arrays import NO_AMOUNT, NONE
from ledger.core.dates import iso
from ledger.core.errors import Refusal
from ledger.core.fields import Field
from ledger.events.choices import INSTRUMENT_KINDS, PREVIOUS_CATEGORIES, REPAYMENTS, STAGES
from ledger.intake.vocabulary import LOAN_VOCABULARY
from ledger.readers import Mapping, read_table

NAMES = {
    "text": "instrument borrower grade class segment currency region product",
    "date": "as_of start maturity first_repayment",
    "money": "balance limit undrawn",
    "integer": "days_past_due months_past_due frequency",
    "rate": "rate lgd",
    "number": "percentage",
    "flag": "cancellable",
}
FIELDS = [Field(name, type) for type, names in NAMES.items() for name in names.split()] + [
    Field("kind", "choice", INSTRUMENT_KINDS),
    Field("repayment", "choice", REPAYMENTS),
    Field("previous_category", "choice", PREVIOUS_CATEGORIES),
    Field("stage", "choice", STAGES),
    Field("event", "choice", ("origination", "repayment", "write_off")),
]


class Files:
    """Saves content, reads it as a tape in cents, and gives plain Python values."""

    fields = FIELDS

    def __init__(self, folder):
        self.folder = folder

    def save(self, content, name="tape.csv"):
        if not isinstance(content, str | bytes):
            return content
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def table(self, content, **mapping):
        return read_table(
            self.save(content),
            FIELDS,
            Mapping(**mapping),
            total_of="balance",
            vocabulary=LOAN_VOCABULARY,
        )

    def read(self, content, decimals=2, **mapping):
        table = self.table(content, **mapping)
        types = {field.name: field.type for field in FIELDS}
        columns = {name: plain(table, name, types[name], decimals) for name in table.names}
        table.refuse_problems()
        return columns

    def refusal(self, content, **mapping):
        with pytest.raises(Refusal) as caught:
            self.read(content, **mapping)
        return str(caught.value)

    def listing(self, name, cells):
        return f"instrument,{name}\n" + "".join(f'L{n},"{c}"\n' for n, c in enumerate(cells))

    def column(self, name, *cells, **mapping):
        return self.read(self.listing(name, cells), **mapping)[name]

    def bad_column(self, name, *cells, **mapping):
        return self.refusal(self.listing(name, cells), **mapping)


def plain(table, name, type, decimals):
    if type == "money":
        return [None if n == NO_AMOUNT else n for n in table.money(name, decimals).tolist()]
    if type in ("text", "choice"):
        return table[name].to_pylist()
    if type == "date":
        return [iso(day) or None for day in table[name]]
    absent = NONE if type in ("integer", "flag") else None
    return [None if n != n or n == absent else n for n in table[name].tolist()]


@pytest.fixture(scope="session")
def files(tmp_path_factory):
    return Files(tmp_path_factory.mktemp("files"))


@pytest.fixture
def public_data():
    folder = Path(__file__).parents[3] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data is not in ../shared/data")
    return folder
