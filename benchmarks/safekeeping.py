"""What it costs to know that a large book is undamaged, at a close and in a backup."""

import os
from pathlib import Path

from benchmarks.scale import load
from benchmarks.timing import command, heading, row


def _measure(work: str, *arguments: object) -> None:
    before = os.times()
    cost, after = command(*arguments), os.times()
    used = after.children_user + after.children_system
    used -= before.children_user + before.children_system
    row(work, f"{used:.0f} s", f"{cost.seconds:.0f} s", f"{cost.gigabytes:.1f} GB")


def run(folder: Path, size: int) -> None:
    book, (first, second), _ = load(folder, size, 2)
    heading("Work", "Processor time", "Time", "Peak memory")
    _measure("The first `close`", "close", book, first)
    command("reopen", book, first, "--reason", "benchmark")
    os.utime(book)
    _measure("The same, checking every row", "close", book, first)
    _measure("`backup`", "backup", book, folder / "copy.book")
    _measure("`restore`", "restore", book, folder / "copy.book")
    print(f"\n{size:,} instruments, tapes to {second}: {book.stat().st_size / 1e9:.2f} GB.")
