"""The built package works by itself: away from the checkout, and with none of its extras."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = ("ledger", "reports", "migrations")
CLASHING = ("migrations/__init__.py", "reports/__init__.py", "cli.py", "ledger.py")
EXTRAS = "flask waitress dask distributed openpyxl odf xlwt jsonschema pytest hypothesis"

# A module that is None cannot be imported.
SCRIPT = """
import shlex, sys
from importlib.metadata import distributions
sys.modules.update(dict.fromkeys(sys.argv[2].split()))
sys.path.insert(1, sys.argv[1])
(script,) = next(distributions(path=sys.argv[1:2])).entry_points
main = script.load()
assert main.callback.__code__.co_filename.startswith(sys.argv[1])
for line in sys.argv[3:]:
    try:
        main(shlex.split(line))
    except SystemExit as ended:
        print("exit", ended.code)
"""


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    source, target = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("installed")
    for name in PACKAGES:
        shutil.copytree(ROOT / name, source / name)
    for name in ("cli.py", "ecl_ledger.py", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        wheel.extractall(target)
    return target


def files_in(root):
    found = (path for name in PACKAGES for path in (root / name).rglob("[!.]*.*"))
    return {path.relative_to(root) for path in found if path.suffix != ".pyc"}


def test_every_file_of_the_packages_is_in_the_wheel(installed):
    assert files_in(installed) == files_in(ROOT)


def add_own(folder, *names):
    """A user's own modules and packages, with names like ours."""
    for name in names:
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text("MINE = True")


def python(installed, folder, *arguments):
    environment = os.environ | {"PYTHONPATH": str(installed)}
    done = subprocess.run(
        [sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_first_close_needs_no_extra_and_what_does_says_so(installed, tmp_path):
    add_own(tmp_path, *CLASHING)
    (tmp_path / "loans.csv").write_text(
        "instrument,balance,rate,maturity,grade,origination_grade\nL1,1000,1%,2030-03-31,B,B\n"
    )
    commands = [
        "init bank.book --currency JPY",
        "templates start",
        "set-policy bank.book start/policy.toml --effective 2026-03-31 --reason first",
        "import-tape bank.book loans.csv --as-of 2026-03-31",
        "close bank.book 2026-03-31",
        "pack bank.book --from 2025-03-31 --to 2026-03-31 --out pack",
        "verify bank.book --pack pack",
        "serve bank.book",
        "ecl bank.book --as-of 2026-04-30 --cluster tcp://127.0.0.1:1",
    ]
    script = [sys.executable, "-c", SCRIPT, installed, EXTRAS, *commands]
    done = subprocess.run(script, cwd=tmp_path, capture_output=True, text=True)

    exits = [line for line in done.stdout.splitlines() if line.startswith("exit")]
    assert exits == ["exit 0"] * 7 + ["exit 1"] * 2, done.stderr
    assert "pip install '.[explorer]'" in done.stderr
    assert "pip install '.[cluster]'" in done.stderr


def test_the_old_name_works_beside_a_users_packages_and_leaves_them_theirs(installed, tmp_path):
    add_own(tmp_path, *CLASHING[:3], "reports/pack.py")
    program = """
import migrations
from ledger import Book
assert Book.create("a.book", "JPY").verify().ok
import cli, ecl_ledger.reports.pack, reports.pack
assert migrations.MINE and reports.MINE and reports.pack.MINE and cli.MINE
assert Book is ecl_ledger.Book
"""
    python(installed, tmp_path, "-c", program)


@pytest.mark.parametrize("first", ["ecl_ledger", "reports", "cli"])
def test_both_names_give_the_same_modules_whichever_comes_first(installed, tmp_path, first):
    program = f"""
import {first}
import cli, ecl_ledger.cli, ecl_ledger.migrations, ledger.core.errors, migrations, reports.saving
assert (ledger, reports, migrations, cli) == (
    ecl_ledger, ecl_ledger.reports, ecl_ledger.migrations, ecl_ledger.cli
)
from ecl_ledger.core.errors import Refusal
assert ledger.core.errors.Refusal is reports.saving.Refusal is Refusal
import ledger.messages.language
assert callable(ledger.messages.language)
"""
    python(installed, tmp_path, "-c", program)


def test_a_pickle_is_read_by_a_worker_in_a_folder_where_every_name_clashes(installed, tmp_path):
    sender = """
import pickle, ledger, reports.saving
open("sent", "wb").write(pickle.dumps((reports.saving.check_destination, ledger.Refusal)))
"""
    python(installed, tmp_path, "-c", sender)
    add_own(tmp_path, *CLASHING)
    (tmp_path / "work.py").write_text("""
import concurrent.futures, multiprocessing, pathlib, pickle, ledger
if __name__ == "__main__":
    work, Refusal = pickle.loads(pathlib.Path("sent").read_bytes())
    with concurrent.futures.ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        refused = pool.submit(work, pathlib.Path(".")).exception()
    print(type(refused) is Refusal, refused.code, ledger.MINE)
""")
    assert python(installed, tmp_path, "work.py") == "True output.is_a_folder True\n"
    assert "ecl-ledger, version" in python(installed, tmp_path, "-m", "ecl_ledger", "--version")


def test_no_module_of_ours_is_looked_up_by_its_plain_name():
    """Only import statements are redirected, so such a call could find a user's module."""
    call = r"(import_module|files|PackageLoader|find_spec)\(\s*f?.(ledger|reports|migrations)\b"
    sources = (ROOT / path for path in files_in(ROOT) if path.suffix == ".py")
    assert [path for path in sources if re.search(call, path.read_text("utf-8"))] == []


def test_every_library_that_is_imported_is_declared_with_a_floor():
    """One that only comes with another may be at any version, or be dropped by it."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    needs = [*project["dependencies"], *extras["explorer"], *extras["cluster"]]
    declared = {name for need in needs if ">=" in need for name in re.findall(r"[a-z][\w-]+", need)}
    sources = (ROOT / path for path in files_in(ROOT) if path.suffix == ".py")
    statements = "\n".join(path.read_text("utf-8") for path in sources)
    imported = set(
        re.findall(r"(?m)^ *(?:from (?=\S+ import )|import (?=\S+( as \w+)?$))(\w+)", statements)
    )
    foreign = {name for _, name in imported} - {*sys.stdlib_module_names, *PACKAGES, "ecl_ledger"}
    homes = packages_distributions()

    assert {"numpy", "flask", "distributed"} <= foreign
    assert {homes[name][0].lower().replace("_", "-") for name in foreign} - declared == set()
