import csv
import io
import os
import shutil
import subprocess
from decimal import Decimal

import pytest


class Hledger:
    """The program itself, given journals' text."""

    def run(self, text, *arguments):
        return subprocess.run(
            ["hledger", "--file", "-", *arguments],
            input=text,
            capture_output=True,
            encoding="utf-8",
            env=os.environ | {"LC_ALL": "C.UTF-8"},
        )

    def balances(self, text, *query):
        """Each account that holds something, once the journal has passed the strict checks."""
        checked = self.run(text, "check", "--strict")
        assert checked.returncode == 0, checked.stderr
        report = self.run(text, "balance", "--no-total", "--output-format", "csv", *query).stdout
        rows = list(csv.reader(io.StringIO(report)))[1:]
        return {account: Decimal(amount.split()[0]) for account, amount in rows}


@pytest.fixture(scope="session")
def hledger():
    if not shutil.which("hledger"):
        missing = "hledger is not installed. On Debian or Ubuntu: apt-get install hledger"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(missing)
    return Hledger()
