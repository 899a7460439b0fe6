"""The built package works by itself: away from the checkout, and with none of its extras."""

import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = ("ledger", "reports", "migrations")
EXTRAS = "flask waitress dask distributed openpyxl odf xlwt jsonschema pytest hypothesis"

# A module that is None cannot be imported.
SCRIPT = """
import shlex, sys
sys.modules.update(dict.fromkeys(sys.argv[2].split()))
sys.path.insert(0, sys.argv[1])
import cli
assert cli.__file__.startswith(sys.argv[1])
for line in sys.argv[3:]:
    try:
        cli.main(shlex.split(line))
    except SystemExit as ended:
        print("exit", ended.code)
"""


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    source, target = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("installed")
    for name in PACKAGES:
        shutil.copytree(ROOT / name, source / name)
    for name in ("cli.py", "pyproject.toml", "README.md", "LICENSE"):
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


def test_a_first_close_needs_no_extra_and_what_does_says_so(installed, tmp_path):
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
