"""Every kind of page in the browser, on a large book that has just been closed."""

import re
import shutil
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import psutil
import requests

from benchmarks.bank import Bank
from benchmarks.timing import PROGRAM, heading, row, timed, verdict
from ledger import Book
from reports import Accounts

TARGET_SECONDS = 1
_USER = {"name": "benchmark", "password": "a synthetic book holds no secrets"}

PAGES = {
    "Overview": "/",
    "Roll-forward": "/rollforward",
    "Roll-forward of a class, in Japanese": "/rollforward?class=cards&layout=condensed&lang=ja",
    "Exposure by grade": "/exposure",
    "Exposure by loan-to-value": "/exposure?by=ltv",
    "Exposure of a class by reason": "/exposure?by=reason&class=corporate",
    "The whole allowance, by instrument": "/cell?lines=closing",
    "A movement, by instrument": "/cell?lines=exposure&measure=gross",
    "A grade, by instrument": "/cell?by=grade&bucket=prime&measure=gross&stage=1",
    "Instruments": "/instruments",
    "Instruments, far down the list": "/instruments?page=3000",
    "Instruments, sorted by amount": "/instruments?sort=gross",
    "Instruments, sorted by borrower": "/instruments?sort=-borrower",
    "Instruments, searched for a name": "/instruments?q={loan}",
    "Instruments, searched for a word": "/instruments?q=mortgages&sort=-gross",
    "An instrument": "/instrument?id={loan}",
    "A borrower": "/borrower?id={borrower}",
    "Closes": "/closes",
    "Commits": "/commits",
    "A tape's commit": "/commit?number={tape}",
    "A tape's commit, searched": "/commit?number={tape}&q={loan}",
    "An event": "/event?number=1000",
    "Policy": "/policy",
    "Comparison with the close before": "/compare",
    "The close before": "/?as_of={before}",
    "What-if, the form": "/impact",
    "Pack, the form": "/pack",
    "Returns": "/returns",
    "Japan's table of claims": "/returns?return=japan",
    "Its total, by instrument": "/returns?return=japan&table=claims&row=total&column=balance",
    "Back-tests": "/backtests",
    "Back-test of staging": "/backtests?test=staging",
    "Back-test of PD": "/backtests?test=pd",
    "Back-test of LGD": "/backtests?test=lgd",
    "Back-test of CCF": "/backtests?test=ccf",
    "Back-test of the allowance": "/backtests?test=allowance",
    "Register of overlays": "/backtests?test=overlays",
    "Checklist": "/close?as_of={day}",
    "Files": "/close/files",
    "Checks": "/close/checks?as_of={day}",
    "A judgement's form": "/close/judgement",
    "An overlay's form": "/close/judgement?kind=overlay",
    "The policy's form": "/close/policy",
    "The form for reopening": "/close/reopen?as_of={day}",
    "The form for a reversal": "/close/reversal?commit={tape}",
    "Proposals": "/proposals",
    "Downloads": "/close/downloads?as_of={day}",
}


class Server(NamedTuple):
    address: str
    process: psutil.Process

    @property
    def family(self) -> list[psutil.Process]:
        return [self.process, *self.process.children(recursive=True)]

    @property
    def cpu_seconds(self) -> float:
        return sum(sum(process.cpu_times()[:2]) for process in self.family)

    @property
    def gigabytes(self) -> float:
        return sum(process.memory_info().rss for process in self.family) / 1e9

    def wait_until_idle(self) -> None:
        before = -1.0
        while (now := self.cpu_seconds) - before > 0.02:
            before = now
            time.sleep(1)


@contextmanager
def _served(bank: Bank) -> Iterator[Server]:
    """On loopback, with one user, so that the pages of the close are there too."""
    Accounts(bank.book).add(role="preparer", **_USER)
    command = [*PROGRAM, "serve", bank.book, "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as started:
        try:
            address = re.search(r"http://[\d.:]+", started.stderr.readline())[0]
            yield Server(address, psutil.Process(started.pid))
        finally:
            started.terminate()
            shutil.rmtree(f"{bank.book}.desk")


def _signed_in(server: Server) -> requests.Session:
    browser, login = requests.Session(), f"{server.address}/login"
    browser.trust_env = False
    token = re.search(r'name="csrf_token" value="([^"]*)"', browser.get(login).text)[1]
    browser.post(login, _USER | {"csrf_token": token}, allow_redirects=False)
    return browser


def _seconds(browser: requests.Session, address: str) -> float:
    """Until the page itself has come, and not merely its progress."""

    def fetch() -> None:
        while (answer := browser.get(address, allow_redirects=False)).status_code == 202:
            pass
        if answer.status_code != 200:
            raise SystemExit(f"{address} answered {answer.status_code}")

    return timed(fetch)[0]


def _blanks(bank: Bank) -> dict[str, object]:
    book, day = Book(bank.book), bank.months[-1].day
    loan = book.sample(day, 1, seed=1).iloc[0]
    names = {"loan": loan["instrument"], "borrower": loan["borrower"]}
    return names | {"day": day, "before": bank.months[-2].day, "tape": len(book.log()) - 1}


def run(bank: Bank) -> None:
    bank.grow_to(2)
    blanks = _blanks(bank)
    with _served(bank) as server:
        warming, _ = timed(server.wait_until_idle)
        print(
            f"\nThe server was idle {warming:.0f} s after it began to listen, having used "
            f"{server.cpu_seconds:.0f} s of processor time. It held {server.gigabytes:.1f} GB."
        )
        browser = _signed_in(server)
        heading(f"{bank.size:,} instruments", "First", "Processor time", "Again", "Target")
        for name, page in PAGES.items():
            # A reader's language is remembered, so each address names its own.
            page += "" if "lang=" in page else "&lang=en" if "?" in page else "?lang=en"
            address, before = server.address + page.format(**blanks), server.cpu_seconds
            first, used = _seconds(browser, address), server.cpu_seconds - before
            again = _seconds(browser, address)
            target = f"{TARGET_SECONDS} s: {verdict(max(first, again) <= TARGET_SECONDS)}"
            row(name, f"{first:.2f} s", f"{used:.2f} s", f"{again:.2f} s", target)
        print(f"\nThe server then held {server.gigabytes:.1f} GB.")
