"""The same work by creditriskengine and eventsourcing, in the same run."""

import shutil
from dataclasses import replace
from pathlib import Path
from uuid import UUID

import numpy as np
from creditriskengine.ecl.ifrs9.ecl_calc import ecl_lifetime
from eventsourcing.application import Application
from eventsourcing.domain import Aggregate, event

from benchmarks import books
from benchmarks.timing import command, heading, row, timed, verdict
from ledger import Book
from ledger.book import session_of
from ledger.core.dates import day_of
from ledger.impairment.gaps import Gaps
from ledger.impairment.measurement.amounts import Amount
from ledger.impairment.measurement.measure import measure
from ledger.projections.positions import Positions
from ledger.valuation.valuation import value

AS_OF = "2026-03-31"
PEERS_SHARE = 4
"""The peers take a loan at a time, so a quarter of the loans gives their speed."""


class Loan(Aggregate):
    def __init__(self, amount: int, months: int, rate: float) -> None:
        self.principal, self.months, self.rate = amount, months, rate

    @event("Rated")
    def rate_as(self, rank: int) -> None:
        self.rank = rank

    @event("Repaid")
    def repay(self, amount: int) -> None:
        self.principal -= amount


def _save(application: Application, loans: dict[str, np.ndarray]) -> list[UUID]:
    """A thousand loans a transaction, which suits the peer better than one."""
    saved, pending = [], []
    for principal, months, rate, rank in zip(*(v.tolist() for v in loans.values()), strict=True):
        loan = Loan(principal + books.REPAYMENT * books.REPAYMENTS, months, rate)
        loan.rate_as(rank)
        for _ in range(books.REPAYMENTS):
            loan.repay(books.REPAYMENT)
        saved.append(loan.id)
        pending.append(loan)
        if len(pending) == 1_000 or len(saved) == len(loans["rate"]):
            application.save(*pending)
            pending = []
    return saved


def _replay(application: Application, saved: list[UUID]) -> list[tuple[int, int, float, int]]:
    loans = (application.repository.get(each) for each in saved)
    return [(loan.principal, loan.months, loan.rate, loan.rank) for loan in loans]


def _measure(loans: list[tuple[int, int, float, int]]) -> np.ndarray:
    """PD curves are made once, and a loan's balances once for all three scenarios."""
    steps = np.arange(361)
    curves = [
        [
            (s["weight"], -np.diff((1 - pd * s.get("pd_multiplier", 1)) ** (steps / 12)))
            for s in books.SCENARIOS
        ]
        for pd in books.PDS.values()
    ]
    losses = []
    for principal, months, rate, rank in loans:
        left = 1 - (1 + rate / 12) ** (steps[:months] - months)
        eads = left * (principal / left[0])
        losses.append(
            sum(
                w * ecl_lifetime(pds[:months], books.LGD, eads, rate / 12)
                for w, pds in curves[rank]
            )
        )
    return np.array(losses)


def _positions(path: Path, cached: bool) -> np.ndarray:
    snapshot = replace(session_of(Book(path)).snapshot(), trusts_cache=cached)
    now = Positions(snapshot.events, day_of(AS_OF))
    for column in (now.terms.maturity, now.terms.stated("rate"), now.credit.rating["grade"]):
        assert len(column) == now.size
    return now.balances.principal


def run(folder: Path, count: int) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    loans, events = books.annuities(count), count * (books.REPAYMENTS + 2)
    file = books.events_file(folder / "events.csv", loans, day_of(AS_OF))
    book = Book.create(folder / "peers.book", "JPY")
    book.set_policy(books.policy(), "2020-01-01", "benchmark")

    importing = command("import", book.path, file).seconds
    warm, principal = timed(lambda: _positions(book.path, cached=True), runs=5)
    cold, _ = timed(lambda: _positions(book.path, cached=False), runs=3)
    whole = sorted(
        command("ecl", book.path, "--as-of", AS_OF, "--format", "csv") for _ in range(3)
    )[1]
    valued = value(session_of(book).snapshot().events, day_of(AS_OF))
    inputs = valued.inputs.exposure, valued.staged.stages, valued.context.policy
    measuring, ours = timed(lambda: measure(*inputs, Gaps()), runs=5)

    settings = {
        "PERSISTENCE_MODULE": "eventsourcing.sqlite",
        "SQLITE_DBNAME": str(folder / "peer.db"),
    }
    application = Application(env=settings)
    few = count // PEERS_SHARE
    saving, saved = timed(lambda: _save(application, {k: v[:few] for k, v in loans.items()}))
    replaying, replayed = timed(lambda: _replay(application, saved))
    peer_measuring, theirs = timed(lambda: _measure(replayed))

    # A race means nothing unless both sides reach the same answer.
    apart = np.abs(ours.amounts[:few, ..., Amount.ALLOWANCE].sum(axis=(1, 2)) - theirs).max()
    if principal[:few].tolist() != [loan[0] for loan in replayed] or apart > 0.501:
        raise SystemExit(f"The peers' figures differ from ours, by up to {apart} yen a loan.")

    heading("Work", "ecl-ledger", "Peer", "Ratio", "Target")
    for work, size, seconds, peer, target in (
        ("Lifetime ECL, loans a second", count, measuring, peer_measuring, 61),
        ("`import`, events a second", events, importing, saving, 10),
        ("Replay, events a second", events, warm, replaying, 50),
        ("Replay with no cache", events, cold, replaying, 70),
        (
            "`ecl` as a whole command, loans a second",
            count,
            whole.seconds,
            replaying + peer_measuring,
            20,
        ),
    ):
        speeds = size / seconds, size / count * few / peer
        ratio, shown = speeds[0] / speeds[1], (f"{round(speed, -2):,.0f}" for speed in speeds)
        row(work, *shown, f"{ratio:.1f}×", f"{target}×: {verdict(ratio >= target)}")
