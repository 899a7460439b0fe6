"""`make soak`: kill every writing command at random moments, and see that nothing is lost."""

import os
import random
import shutil
import tempfile
from collections import Counter
from datetime import date
from pathlib import Path

import click

from tests.store.soak.judging import soak
from tests.store.soak.scenarios import SCENARIOS, prepare

COLUMNS = ("kills", "inside", "torn", "none", "all", "acknowledged", "rerun")


@click.command()
@click.option("--kills", default=1_000, help="How many in all.")
@click.option("--seed", default=1, help="Chooses the moments.")
@click.argument("only", nargs=-1, type=click.Choice(list(SCENARIOS)))
def main(kills: int, seed: int, only: tuple[str, ...]) -> None:
    """Prints a row for each scenario. After a failure, the books stay in the folder named first."""
    os.environ["ECL_LEDGER_TODAY"] = str(date.today())  # The book of release 1.0 gets no younger.
    names, chance, total = only or list(SCENARIOS), random.Random(seed), Counter[str]()
    folder = Path(tempfile.mkdtemp(prefix="ecl-soak-"))
    click.echo(f"{folder}\n{'':20}" + "".join(f"{name:>13}" for name in COLUMNS))
    prepare(folder)
    for place, name in enumerate(names):
        counts = soak(SCENARIOS[name], folder, len(range(place, kills, len(names))), chance)
        total += counts
        click.echo(f"{name:20}" + "".join(f"{counts[column]:13}" for column in COLUMNS))
    click.echo(f"{'total':20}" + "".join(f"{total[column]:13}" for column in COLUMNS))
    shutil.rmtree(folder)
    if total["inside"] < kills / 3:
        raise click.ClickException("Too few kills fell inside a write for the run to prove much.")


main()
