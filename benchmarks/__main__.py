"""`python -m benchmarks [SECTION]...` prints the manual's timings."""

import os
import platform
import shutil
from collections.abc import Callable
from functools import cache
from pathlib import Path

import click

from benchmarks import long_loan, month_end, pages, peers, safekeeping, ten_million, year
from benchmarks.bank import Bank
from benchmarks.timing import median_of, timed

# Always run in this order, as each of the large book's sections leaves it older.
SECTIONS = (
    "peers",
    "small-pack",
    "long-loan",
    "month-end",
    "pages",
    "safekeeping",
    "year",
    "five-years",
    "ten-million",
)


@click.command()
@click.argument("sections", type=click.Choice(SECTIONS), nargs=-1)
@click.option("--shrink", default=1, help="Divide every size by this, for a quick look.")
@click.option("--folder", type=Path, default=Path(__file__).with_name("work"), help="Needs 15 GB.")
def main(sections: tuple[str, ...], shrink: int, folder: Path) -> None:
    scratch = folder.resolve() / "books"
    bank = cache(lambda: Bank(scratch / "bank", 1_000_000 // shrink))
    runs: dict[str, Callable[[], None]] = {
        "peers": lambda: peers.run(scratch / "peers", 200_000 // shrink),
        "small-pack": lambda: month_end.run_small_pack(scratch / "small"),
        "long-loan": lambda: long_loan.run(scratch / "long", 10_000 // shrink),
        "month-end": lambda: month_end.run(bank()),
        "pages": lambda: pages.run(bank()),
        "safekeeping": lambda: safekeeping.run(bank()),
        "year": lambda: year.run(bank()),
        "five-years": lambda: year.run_five_years(bank()),
        "ten-million": lambda: ten_million.run(scratch / "largest", 10_000_000 // shrink),
    }
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    print(f"`--help`: {median_of(5, '--help').seconds:.2f} s")
    try:
        for name in (name for name in SECTIONS if name in sections or not sections):
            print(f"\n## {name}", flush=True)
            print(f"\n({name} took {timed(runs[name])[0]:.0f} s.)", flush=True)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


main()
