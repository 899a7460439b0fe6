"""A small book to write tests in, and the data that is not part of the repository."""

import csv
import gc
import io
import itertools
import os
import shutil
from datetime import date
from pathlib import Path

import pytest
from click.testing import CliRunner
from filelock import FileLock
from hypothesis import HealthCheck, settings

import cli
from ledger import Book
from ledger.store import connection

SHARED = Path(__file__).parents[2] / "shared"

# The tests read English messages, whatever the machine's locale.
os.environ["ECL_LEDGER_LANG"] = "en"
# The books of earlier releases get no younger, and are written to after ever longer pauses.
os.environ["ECL_LEDGER_TODAY"] = str(date.today())

settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

GRADES = [
    {"name": "A", "pd": 0.01},
    {"name": "B", "pd": 0.02},
    {"name": "C", "pd": 0.05},
    {"name": "D", "pd": 0.2},
    {"name": "X", "default": True},
]


def pytest_collection_finish():
    """The imported libraries live as long as the run, so the collector need not search them."""
    gc.freeze()
    gc.set_threshold(50_000, 20, 100)


@pytest.fixture(scope="session", autouse=True)
def usual_syncing():
    """No test cuts the power, so none waits for the disk. Gives the setting that users have."""
    usual, connection.SYNCHRONOUS = connection.SYNCHRONOUS, "OFF"
    return usual


class TinyBook(Book):
    """Shorthand for the few events that a test needs. Unless told, losses are not discounted."""

    _files = itertools.count()

    def use(self, on="2000-01-01", staging=None, measurement=None, late=None, **keys):
        measurement = {"lgd": 0.5, "discount": "none", **(measurement or {})}
        policy = {"framework": "ifrs9", "grades": GRADES, "staging": staging or {}, **keys}
        policy["measurement"] = {
            key: value for key, value in measurement.items() if value is not None
        }
        return self.set_policy(policy, on, "for the test", late=late)

    def file(self, text, suffix=".csv"):
        path = self.path.with_name(f"input-{next(self._files)}{suffix}")
        path.write_text("\n".join(line.strip() for line in text.strip().splitlines()), "utf-8")
        return path

    def rows(self, rows):
        text = io.StringIO()
        writer = csv.DictWriter(text, list(dict.fromkeys(key for row in rows for key in row)))
        writer.writeheader()
        writer.writerows(rows)
        return self.file(text.getvalue())

    def record(self, event, instrument=None, *, on, late=None, **columns):
        row = {"ref": f"r{next(self._files)}", "date": on, "event": event, "instrument": instrument}
        return self.import_events(self.rows([row | columns]), late=late)

    def lend(self, instrument, amount, *, on, grade="A", late=None, **terms):
        terms = {"amount": amount, "maturity": "2035-12-31", "rate": 0, **terms}
        rows = [
            {
                "ref": instrument,
                "date": on,
                "event": "origination",
                "instrument": instrument,
                **terms,
            }
        ]
        if grade:
            rating = {"event": "rating", "instrument": instrument, "grade": grade}
            rows.append({"ref": f"{instrument} rated", "date": on, **rating})
        return self.import_events(self.rows(rows), late=late)

    def repay(self, instrument, amount, *, on, **more):
        return self.record("repayment", instrument, on=on, amount=amount, **more)

    def rate(self, instrument, grade, *, on, **more):
        return self.record("rating", instrument, on=on, grade=grade, **more)

    def approve(self, event, instrument=None, *, on, expires="2099-12-31", **columns):
        approved = {"reason": "reviewed", "approver": "committee", "expires": expires}
        return self.record(event, instrument, on=on, **approved | columns)

    def tape(self, text, on, **options):
        """Terms that the text leaves out come from a mapping."""
        usual = {"grade": "A", "maturity": "2035-12-31", "rate": "0"}
        header = text.strip().splitlines()[0].split(",")
        constants = {name: value for name, value in usual.items() if name not in header}
        return self.import_tape(
            self.file(text), on, **{"mapping": {"constants": constants}} | options
        )

    def column(self, name, on, **options):
        return dict(self.ecl(on, **options)[["instrument", name]].itertuples(index=False))

    def stages(self, on, **options):
        return self.column("stage", on, **options)

    def gross(self, on, **options):
        return self.ecl(on, **options)["gross"].sum()

    def allowance(self, on, **options):
        return self.ecl(on, **options)["ecl"].sum()

    def posted(self, account, start, end, **options):
        """The journal's debits less credits."""
        rows = self.journal(start, end, **options).query("account == @account")
        return rows["debit"].sum() - rows["credit"].sum()

    def lines(self, start, end, measure="allowance", stage=None, component=None, **options):
        """The roll-forward's lines that are not zero, summed over all but what is named."""
        totals = {}
        for row in self.rollforward(start, end, **options).itertuples():
            if stage in (None, row.stage) and component in (None, row.component):
                totals[row.line] = totals.get(row.line, 0) + getattr(row, measure)
        return {line: amount for line, amount in totals.items() if amount}


@pytest.fixture(scope="session")
def empty_book(tmp_path_factory):
    return Book.create(tmp_path_factory.mktemp("empty") / "a.book", "JPY", actor="tester").path


@pytest.fixture
def new_book(empty_book, tmp_path):
    """Makes empty books, with no policy. The usual first one is copied, which is quicker."""
    numbers = itertools.count()

    def new_book(currency="JPY", **options):
        path = tmp_path / f"{next(numbers)}.book"
        if (path.stem, currency, options) == ("0", "JPY", {}):
            return TinyBook(shutil.copyfile(empty_book, path), actor="tester")
        return TinyBook.create(path, currency, actor="tester", **options)

    return new_book


@pytest.fixture(scope="session")
def book_to_copy(tmp_path_factory):
    made = TinyBook.create(tmp_path_factory.mktemp("book") / "a.book", "JPY", actor="tester")
    made.use()
    return made.path


@pytest.fixture
def book(book_to_copy, tmp_path):
    """In yen under IFRS 9, with grades A to D, X for default, and an LGD of 50%."""
    return TinyBook(shutil.copyfile(book_to_copy, tmp_path / "usual.book"), actor="tester")


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("../shared, which holds the public data, is not beside this checkout")
    return SHARED


@pytest.fixture(scope="session")
def demo(tmp_path_factory, worker_id):
    """The synthetic demo book, built once for all workers. Tests that write take a backup first."""
    from ledger.demo import build_demo

    own = tmp_path_factory.getbasetemp()
    folder = (own if worker_id == "master" else own.parent) / "demo"
    with FileLock(f"{folder}.lock"):
        if not folder.exists():
            build_demo(tmp_path_factory.mktemp("building")).path.parent.rename(folder)
    return Book(folder / "demo.book")


@pytest.fixture
def typeset_once(monkeypatch):
    """Checking a pack builds it again. Its PDF is then reused, if all that it says is the same."""
    from reports.edition import FILES

    typeset, known = FILES["pack.pdf"], {}

    def remembering(document):
        if (said := FILES["pack.json"](document)) not in known:
            known[said] = typeset(document)
        return known[said]

    monkeypatch.setitem(FILES, "pack.pdf", remembering)


@pytest.fixture
def run():
    """Runs a command, and checks its exit code."""

    def run(*arguments, exits=0):
        result = CliRunner().invoke(cli.main, [*map(str, arguments)], catch_exceptions=False)
        assert result.exit_code == exits, result.output
        return result

    return run
