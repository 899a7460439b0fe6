"""A month-end through the installed commands, on Windows. It needs no Pango and no pytest."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

ENTITY = "~ Bank $$ 5%% * %OS% 銀行"
BOOK = "決算 #1 100%.book"
PERIOD = "--from", "2025-03-31", "--to", "2026-03-31"
POLICY = """framework = "ifrs9"
grades = [{ name = "A", pd = 0.01 }]
measurement = { lgd = 0.5, discount = "none" }
"""
TAPE = """貸出番号,残高,約定金利,満期日,格付\r
貸出1,"10,000,000",1.5%,令和13年3月31日,A\r
"""


def run(*arguments, exits=0):
    done = subprocess.run([sys.executable, "-m", "ecl_ledger", *arguments], capture_output=True)
    print(ascii(" ".join(arguments)), flush=True)
    assert done.returncode == exits, ascii(done.stdout + done.stderr)
    assert b"Traceback" not in done.stderr, ascii(done.stderr)
    return done.stderr if exits else done.stdout


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def month_end():
    Path("policy.toml").write_text(POLICY, "utf-8-sig")
    Path("loans.csv").write_bytes(TAPE.encode("cp932"))
    Path("reports.py").write_text("raise SystemExit('a module of the user was imported')")
    run("init", BOOK, "--currency", "JPY", "--entity", ENTITY)
    run("templates", "start", "--framework", "asbj")
    run("set-policy", BOOK, "policy.toml", "--effective", "2025-03-31", "--reason", "*")
    run("import-tape", BOOK, "loans.csv", "--as-of", "2026-03-31")
    run("close", BOOK, "2026-03-31")
    (row,) = json.loads(run("ecl", BOOK, "--as-of", "2026-03-31", "--format", "json"))
    assert (row["instrument"], row["ecl"]) == ("貸出1", 10_000_000 // 100 // 2)
    run("rollforward", BOOK, *PERIOD)
    assert b"\r\r" not in run("journal", BOOK, *PERIOD, "--format", "csv")
    run("explain", BOOK, "貸出1", "--as-of", "2026-03-31")


def packs():
    pack = ("pack", BOOK, *PERIOD, "--out", "pack")
    run("keygen", "close.pem")
    run(*pack, "--no-pdf", "--key", "close.pem")
    earlier = contents("pack")
    assert json.loads(earlier["pack.json"])["entity"] == ENTITY
    # Like Excel, Python opens a file without letting others delete or move it.
    with Path("pack/pack.xlsx").open("rb"):
        assert b"close it and try again" in run(*pack, "--no-pdf", "--lang", "ja", exits=1)
    assert contents("pack") == earlier
    run("verify", BOOK, "--pack", "pack")


def copies():
    run("backup", BOOK, "copy.book")
    run("verify", rf"\\?\{Path('copy.book').absolute()}")
    run("restore", "restored.book", "copy.book")
    run("verify", "restored.book")
    run("demo", "demo")
    run("verify", r"demo\demo.book", "--pack", r"demo\pack")


if __name__ == "__main__":
    assert sys.platform == "win32"
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        try:
            month_end()
            packs()
            copies()
        finally:
            os.chdir(Path(folder).parent)
    print("Every command worked.")
