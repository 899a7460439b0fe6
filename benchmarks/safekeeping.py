"""What it costs to know that a large book is undamaged, at a close and in a backup."""

import os
import shutil

from benchmarks.bank import Bank
from benchmarks.timing import command, heading, row


def run(bank: Bank) -> None:
    bank.grow_to(2)
    month, folder = bank.months[-1], bank.folder / "copies"
    folder.mkdir()
    backup, restored = folder / "backup.book", folder / "restored.book"
    backing_up = command("backup", bank.book, backup)
    restoring = command("restore", restored, backup)
    # In the copy, so that the book keeps one close a month.
    command("reopen", restored, month.day, "--reason", "benchmark")
    os.utime(restored)
    costs = {
        "`close`": month.close,
        "The same, checking every row": command("close", restored, month.day),
        "`backup`": backing_up,
        "`restore`": restoring,
    }
    shutil.rmtree(folder)
    size = bank.book.stat().st_size
    heading("Work", "Processor time", "Time", "Peak memory")
    for work, cost in costs.items():
        row(work, f"{cost.cpu_seconds:.0f} s", f"{cost.seconds:.0f} s", f"{cost.gigabytes:.1f} GB")
    print(f"\n{bank.size:,} instruments, with two tapes and closes: {size / 1e9:.2f} GB.")
