"""Books and packs that release 1.0 made. `closed-by-1.0/make.py` says what is in them."""

import csv
import shutil
import tarfile
from pathlib import Path

import pytest

from tests.conftest import TinyBook


@pytest.fixture(scope="session")
def made_by_1_0(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release-1.0")
    with tarfile.open(Path(__file__).with_name("closed-by-1.0") / "books.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.fixture
def old_book(made_by_1_0, tmp_path):
    """Copies a book into a folder of its own."""

    def old_book(name="cases"):
        (folder := tmp_path / name).mkdir()
        return TinyBook(shutil.copy(made_by_1_0 / f"{name}.book", folder), actor="tester")

    return old_book


@pytest.fixture
def prints(run):
    """Checks that a command prints a file's cells. A later release may add columns at the end."""

    def prints(file, *arguments):
        printed = run(*arguments, "--format", "csv").stdout_bytes.decode()
        now, then = (list(csv.reader(t.splitlines())) for t in (printed, file.read_text("utf-8")))
        assert [row[: len(then[0])] for row in now] == then, file.name

    return prints
