"""A month-end beside the floor, which is pandas merely reading the same tape and storing it."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd

from benchmarks.bank import Bank
from benchmarks.timing import command, heading, median_of, row, timed, verdict

TARGET_FLOORS, TARGET_GIGABYTES, TARGET_PACK_SECONDS = 3, 2, 5


def _floor(tape: Path) -> None:
    with closing(sqlite3.connect(file := tape.with_name("floor.db"))) as database:
        pd.read_csv(tape).to_sql("tape", database, index=False)
    file.unlink()


def run(bank: Bank) -> None:
    bank.grow_to(2)
    month = bank.months[-1]
    costs = {
        "`import-tape`": month.tape,
        "`close`": month.close,
        "`journal`": command("journal", bank.book, *bank.last_month, "--format", "csv"),
        "`pack`": command("pack", bank.book, *bank.last_month, "--out", bank.folder / "pack"),
    }
    floor, _ = timed(lambda: _floor(bank.tape), runs=3)
    heading(f"{bank.size:,} instruments", "Time", "Floors", "Peak memory", "Target")
    for work, (seconds, memory, _) in costs.items():
        target = f"{TARGET_GIGABYTES} GB: {verdict(memory <= TARGET_GIGABYTES)}"
        figures = f"{seconds:.1f} s", f"{seconds / floor:.1f}", f"{memory:.1f} GB"
        row(work, *figures, target if work in ("`close`", "`pack`") else "")
    whole = sum(cost.seconds for cost in costs.values())
    target = f"{TARGET_FLOORS} floors: {verdict(whole <= TARGET_FLOORS * floor)}"
    row("The month-end", f"{whole:.1f} s", f"{whole / floor:.1f}", "", target)
    row("The floor", f"{floor:.1f} s", "1.0", "", "")


def run_small_pack(folder: Path) -> None:
    bank = Bank(folder, 50)
    bank.grow_to(2)
    heading("50 instruments", "Time", "Processor time", "Target")
    for work, options in (("`pack`", ()), ("`pack --no-pdf`", ("--no-pdf",))):
        cost = median_of(3, "pack", bank.book, *bank.last_month, "--out", folder / "pack", *options)
        target = f"{TARGET_PACK_SECONDS} s: {verdict(cost.seconds <= TARGET_PACK_SECONDS)}"
        row(work, f"{cost.seconds:.1f} s", f"{cost.cpu_seconds:.1f} s", "" if options else target)
