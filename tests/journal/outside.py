"""Checks of a book's journals from outside: by hledger, and against the pack."""

import csv
import io
import json
import os
import shutil
import subprocess
from decimal import Decimal
from itertools import pairwise

from tests.programs import lacking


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


def installed_hledger():
    if not shutil.which("hledger"):
        lacking("hledger", "On Debian or Ubuntu: apt-get install hledger")
    return Hledger()


CREDIT_LOSSES = [
    "Impairment loss",
    "Direct write-offs",
    "Recoveries of amounts written off",
    "Modification gain or loss",
]
OTHER_RESULTS = ["Gain or loss on derecognition", "Interest revenue", "Exchange differences"]


def check_journals(book, pack):
    """Each close's journal passes hledger, alone and joined, and those of the period of `pack`,
    a folder, sum to its charge. The book must use the usual names of accounts."""
    hledger, days = installed_hledger(), ["1999-12-31", *map(str, book.closes()["date"].unique())]
    last, journals = book.ecl(days[-1]), {}
    for complete in (True, False):
        for start, end in pairwise(days):
            journals[end] = book.journal_file(start, end, "hledger", complete=complete).text
            assert hledger.balances(journals[end])
        joined = hledger.balances("".join(journals.values()))
        assert "Brought forward" not in joined
        assert joined["Loss allowance"] + joined.get("Loss allowance in OCI", 0) == -sum(
            last["allowance"]
        )
        assert joined.get("Provision for commitments and guarantees", 0) == -sum(last["provision"])
        assert not complete or joined["Gross carrying amount"] == sum(last["gross"])

    printed = json.loads((pack / "pack.json").read_bytes(), parse_float=Decimal)
    posted = hledger.balances(
        "".join(text for end, text in journals.items() if printed["from"] < end <= printed["to"])
    )
    totals = {
        table["key"]: table["rows"][-1]["cells"]
        for note in printed["notes"]
        for table in note["tables"]
    }
    charge, others = (
        sum(posted.get(n, 0) for n in names) for names in (CREDIT_LOSSES, OTHER_RESULTS)
    )
    assert totals["charge"]["total"]["amount"] == charge != 0
    if "by_close" in totals:
        assert totals["by_close"]["total"]["amount"] == charge + others
