"""Made the files beside it. It runs only under release 1.0, and they are never made again.

    PYTHONPATH=RELEASE_1 python make.py FOLDER BABEL_2_18 BABEL_2_19

The last two are folders that hold those versions of Babel: 2 decimals for HUF, and none.
"""

import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory

POLICY = """
framework = "ifrs9"
grades = [{name = "A", pd = 0.01}, {name = "B", pd = 0.05}, {name = "D", default = true}]
[measurement]
lgd = 0.4
ccf = 1.0
[segments.cards.measurement]
life_months = 36
"""
COLUMNS = "date event instrument amount"
# One instrument for each thing that 1.0 got wrong. Unless told, it is a bullet loan at grade A.
MADE = {
    "MODIFIED": "1000000 rate=10% frequency=12 maturity=2028-12-31",
    "POCI": "1000000 rate=0 poci=yes fee=400000",
    "DOLLARS": "10000 rate=0 currency=USD",
    "FORINTS": "1000000 rate=5% currency=HUF fee=20000",
    "SOLD": "1000000 rate=0",
    "ESTIMATED": "1000000 rate=0",
    "RELAPSED": "1000000 rate=0",
    "FORECLOSED": "1000000 rate=0",
    "FROZEN": "1000000 rate=10% frequency=12",
    "LATE": "1000000 rate=3%",
    "GUARANTEE": "0 rate=0 kind=guarantee limit=1000000 fee=50000 class=guarantees",
    "CARD": "100000 rate=15% kind=revolving limit=1000000 class=cards maturity=2025-06-30",
}
EVENTS = """
2024-12-31 exchange_rate - - currency=USD exchange_rate=100
2024-12-31 exchange_rate - - currency=HUF exchange_rate=0.4
2024-12-31 estimate POCI 800000 due=2027-12-31
2024-12-31 collateral FORECLOSED 600000
2025-01-15 rating SOLD - grade=D
2025-01-15 rating ESTIMATED - grade=D
2025-01-15 rating RELAPSED - grade=D
2025-01-15 rating FORECLOSED - grade=D
2025-01-15 rating FROZEN - grade=D
2025-01-15 rating CARD - grade=B
2025-01-31 estimate ESTIMATED 600000 due=2025-12-31
2025-01-31 estimate RELAPSED 900000 due=2026-12-31
2025-01-31 estimate FROZEN 800000 due=2030-01-31
2025-02-15 modification MODIFIED - rate=5%
2025-02-28 exchange_rate - - currency=USD exchange_rate=150
2025-03-10 rating DOLLARS - grade=D
2025-04-10 rating RELAPSED - grade=A
2025-04-20 repayment ESTIMATED 600000
2025-04-30 amendment FROZEN - rate=0
2025-05-15 sale SOLD 1000000
2025-05-20 foreclosure FORECLOSED 600000
2025-06-10 rating RELAPSED - grade=D
2025-06-30 exchange_rate - - currency=HUF exchange_rate=0.42
2025-08-31 collection POCI 30000
"""
HEADER = "instrument,class,start,maturity,rate,grade,balance,accrued_interest,written_off\n"
TAPES = {
    ("main", "2024-12-31"): "TAPED,taped,2023-01-31,2030-12-31,8%,A,1000000,0,0",
    ("main", "2025-03-31"): "TAPED,taped,2023-01-31,2030-12-31,8%,D,1000000,80000,0",
    ("main", "2025-06-30"): "TAPED,taped,2023-01-31,2030-12-31,8%,D,0,0,300000",
    ("second", "2025-06-30"): "SECOND,taped,2025-05-01,2030-12-31,2%,B,500000,0,0",
}
CLOSES = ["2024-12-31", "2025-03-31", "2025-06-30", "2025-09-30"]


def events(name, lines):
    """A file with no refs, from lines of the four usual cells and then name=value."""
    rows = [
        dict(zip(COLUMNS.split(), cells, strict=False)) | dict(c.split("=") for c in cells[4:])
        for cells in map(str.split, lines.strip().splitlines())
    ]
    names = list(dict.fromkeys(key for row in rows for key in row))
    cells = [names, *([row.get(n, "-").removeprefix("-") for n in names] for row in rows)]
    Path(name).write_text("".join(",".join(row) + "\n" for row in cells), "utf-8")
    return name


def lent(made):
    return "".join(
        f"2024-12-31 origination {name} {amount} maturity=2030-12-31 {terms}\n"
        f"2024-12-31 rating {name} - grade=A\n"
        for name, (amount, _, terms) in ((n, text.partition(" ")) for n, text in made.items())
    )


def run(*arguments, babel=2, to=None):
    paths = os.pathsep.join([BABELS[babel], os.environ["PYTHONPATH"]])
    printed = subprocess.run(
        [sys.executable, "-m", "cli", *arguments, *(["--format", "csv"] if to else [])],
        env=os.environ | {"PYTHONPATH": paths, "ECL_LEDGER_ACTOR": "accountant"},
        stdout=subprocess.PIPE,
        check=True,
    ).stdout
    if to:
        (OUT / to).write_bytes(printed)


def started(book, file, *options, currency="JPY", babel=2):
    run("init", book, "--currency", currency, *options, babel=babel)
    run("set-policy", book, "policy.toml", "--effective", "2024-01-01", "--reason", "adopted")
    run("import", book, file, babel=babel)


def cases(book="cases.book"):
    file = events("events.csv", lent(MADE) + EVENTS.strip())
    started(book, file, "--entity", "Example Bank")
    shutil.copy(file, OUT)
    run("keygen", "closing.key")
    for start, day in zip([None, *CLOSES], CLOSES, strict=False):
        for (source, date), row in TAPES.items():
            if date == day:
                Path("tape.csv").write_text(f"{HEADER}{row}\n", "utf-8")
                run("import-tape", book, "tape.csv", "--as-of", day, "--source", source)
        if day == CLOSES[2]:
            late = events("late.csv", "2025-03-20 rating LATE - grade=B")
            run("import", book, late, "--late", "reached accounting after the close")
        run("close", book, day, *(["--key", "closing.key"] if day == CLOSES[-1] else []))
        run("ecl", book, "--as-of", day, to=f"ecl-{day}.csv")
        for command in ("journal", "rollforward") if start else ():
            run(command, book, "--from", start, "--to", day, to=f"{command}-{day}.csv")
    year = ["pack", book, "--from", CLOSES[0], "--to"]
    run(*year, CLOSES[-1], "--out", "signed", "--key", "closing.key")
    run(
        *year, "2025-10-31", "--out", "draft", "--by-closes", "--units", "thousands", "--lang", "ja"
    )


def forints():
    """A loan of HUF 1,000,000 at 0.40 yen, named for the Babel of its import and of each close."""
    lines = lent({"L1": "1000000 rate=0 currency=HUF"})
    rate = "2024-12-31 exchange_rate - - currency=HUF exchange_rate=0.4"
    file = events("huf.csv", lines + rate)
    for loaded, *sealed in ([2], [0], [2, 2], [0, 0], [2, 2, 0]):
        book = f"huf-{'-'.join(map(str, [loaded, *sealed]))}.book"
        started(book, file, babel=loaded)
        for day, babel in zip(CLOSES, sealed, strict=False):
            if day == CLOSES[1]:
                late = events("late.csv", "2024-12-31 rating L1 - grade=B")
                run("import", book, late, "--late", "found after the close", babel=babel)
            run("close", book, day, babel=babel)
    started("in-huf.book", events("own.csv", lines), currency="HUF", babel=0)
    # Bought at 1% of its principal, which looks like two decimals where there were none.
    bought = lent({"L1": "1000000 rate=0 currency=HUF poci=yes fee=990000"})
    bought += "2024-12-31 estimate L1 20000 due=2027-12-31\n"
    line = lent({"L1": "0 rate=0 currency=HUF kind=commitment limit=1000000"})
    for book, rows in (("huf-poci-0-0.book", bought), ("huf-undrawn-0-0.book", line)):
        started(book, events("other.csv", rows + rate), babel=0)
        run("close", book, CLOSES[0], babel=0)


if __name__ == "__main__":
    OUT, BABELS = Path(sys.argv[1]).resolve(), {2: sys.argv[2], 0: sys.argv[3]}
    with TemporaryDirectory() as scratch:
        os.chdir(scratch)
        Path("policy.toml").write_text(POLICY, "utf-8")
        cases()
        forints()
        with tarfile.open(OUT / "books.tar.xz", "w:xz") as archive:
            for path in [*sorted(Path().glob("*.book")), Path("signed"), Path("draft")]:
                archive.add(path)
