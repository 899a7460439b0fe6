"""`python -m benchmarks [PART]...` prints the manual's timings."""

import os
import platform
import shutil
from pathlib import Path

import click

from benchmarks import long_loan, peers, safekeeping, scale
from benchmarks.timing import median_of

PARTS = ("peers", "scale", "five-years", "long-loan", "safekeeping")


@click.command()
@click.argument("parts", type=click.Choice(PARTS), nargs=-1)
@click.option("--shrink", default=1, help="Divide every size by this, for a quick look.")
@click.option("--folder", type=Path, default=Path(__file__).with_name("work"), help="Needs 15 GB.")
def main(parts: tuple[str, ...], shrink: int, folder: Path) -> None:
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    print(f"`--help`: {median_of(9, '--help').seconds:.2f} s")
    scratch = folder / "books"
    for part in parts or PARTS:
        if part == "peers":
            peers.run(scratch, 200_000 // shrink)
        elif part == "scale":
            scale.run(scratch, 1_000_000 // shrink)
        elif part == "safekeeping":
            safekeeping.run(scratch, 1_000_000 // shrink)
        elif part == "long-loan":
            long_loan.run(scratch, 10_000 // shrink)
        else:
            scale.run_five_years(scratch, 1_000_000 // shrink)
    shutil.rmtree(scratch)


main()
