"""A seeded history told several times in one book, with different bad news on its last day.

Each copy has its own borrowers and instruments, named after the news that it gets.
"""

import csv
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal

from ledger import Book
from ledger.rollforward.flows import modifications
from tests.reference.dates import add_months
from tests.reference.money import UNITS
from tests.simulation.histories import random_history
from tests.simulation.lives import part
from tests.simulation.policies import GRADES
from tests.simulation.twins import cell

NO_NEWS = "none"
_NAMES = ("instrument", "borrower", "refinances", "ref")
_OF_ITS_DAY = ("days_past_due", "months_past_due", "due_since", "modified", "unamortised_fee")


@dataclass(frozen=True)
class Loan:
    """An instrument as it stands before the news, in its own currency."""

    day: date
    on_a_tape: bool
    grade: str
    days_past_due: int
    principal: Decimal
    undrawn: Decimal
    unit: Decimal
    rate: float | None
    maturity: date | None


def worse_grade(rng, loan):
    worse = GRADES[GRADES.index(loan.grade) + 1 :] if loan.grade in GRADES else []
    return [{"event": "rating", "grade": rng.choice([worse[0], *worse])}] if worse else []


def more_arrears(rng, loan):
    days = loan.days_past_due + rng.choice([1, 31, 62, 95, 200])
    return [{"event": "arrears", "due_since": loan.day - timedelta(days)}]


def flag(rng, loan):
    return [{"event": "flag", rng.choice(["watchlist", "forborne", "impaired", "impaired"]): True}]


def concession(rng, loan):
    """A lower rate, for good or for six months, a payment holiday, or a later maturity."""
    if not (loan.principal and loan.maturity and loan.rate is not None):
        return []
    choices = [{"maturity": add_months(max(loan.maturity, loan.day), rng.choice([12, 36]))}]
    if loan.rate > 0:
        cut = {"rate": loan.rate * rng.choice([0, 0.5])}
        choices += [cut, cut | choices[0]]
        if (until := add_months(loan.day, 6)) < loan.maturity and not loan.on_a_tape:
            interest = rng.choice(["deferred", "waived"])
            choices += [cut | {"rate_until": until}]
            choices += [{"holiday_until": until, "holiday_interest": interest}]
    terms = rng.choice(choices)
    return [{"event": "modification"} | terms, {"event": "flag", "forborne": True}]


def partial_write_off(rng, loan):
    """A write-off stops a line by design, so the line is reported as still standing."""
    if loan.principal <= loan.unit:
        return []
    amount = rng.choice([loan.unit, part(rng, loan.principal, loan.unit, 0.01, 0.7)])
    line = [{"event": "undrawn", "amount": loan.undrawn}] if loan.undrawn else []
    return [{"event": "write_off", "amount": amount}, *line]


NEWS = {
    news.__name__: news for news in (worse_grade, more_arrears, flag, concession, partial_write_off)
}


def as_cells(row, events):
    """The same news, as the cells of a tape."""
    for event in events:
        kind, cells = event["event"], {key: event[key] for key in event if key != "event"}
        if kind == "arrears":
            row = row | cells
        elif kind == "write_off":
            lost = (row.get("written_off") or 0) + cells["amount"]
            row = row | {"balance": row["balance"] - cells["amount"], "written_off": lost}
        elif kind == "undrawn":
            row = row | {"undrawn": cells["amount"]}
        else:
            row = row | cells | ({"modified": True} if kind == "modification" else {})
    return row


def never_kinder_to_worse_grades(policy):
    """Parameters that improve with a worse grade are the user's own statement."""
    measurement = dict(policy["measurement"])
    measurement.pop("pd", None)
    measurement.pop("average_life_months", None)
    if isinstance(table := measurement["lgd"], dict):
        curves = [curve if isinstance(curve, list) else [curve] for curve in table.values()]
        measurement["lgd"] = {
            grade: [max(c[min(year, len(c) - 1)] for c in curves[: rank + 1]) for year in range(5)]
            for rank, grade in enumerate(table)
        }
    return policy | {"measurement": measurement}


def copied(row, copy):
    return row | {key: f"{row[key]}/{copy}" for key in _NAMES if row.get(key)}


def sized_history(seed, large):
    """Most histories are small, and most of those have no tapes, so that hundreds can be run."""
    if large or seed % 20 < 2:
        return random_history(seed, borrowers=10)
    history = random_history(seed, borrowers=5)
    return replace(history, tapes=[t for t in history.tapes if t.source in "SM" and seed % 3 == 0])


class Copies:
    def __init__(self, path, seed, large=False):
        history = sized_history(seed, large)
        self._events, self._tapes = history.events, history.tapes
        self.rng, self.day = history.rng, history.rng.choice(history.days(4)[1:])
        self.book = Book.create(path, history.currency, actor="tester")
        for event in history.policies:
            self.book.set_policy(never_kinder_to_worse_grades(event["policy"]), event["date"], "-")
        # An overlay spans the copies, and is no part of the model.
        self._record_all([e for e in history.events if e["event"] != "overlay"])
        tapes = [tape for tape in history.tapes if tape.date < self.day]
        for tape in tapes:
            self._load(tape, dict.fromkeys((NO_NEWS, *NEWS), tape.rows))
        self._last_tapes = {tape.source: tape for tape in tapes}
        for tape in tapes:
            self._last_tapes.pop(getattr(tape, "moved_from", None), None)
        self.told = {}
        """By borrower and copy: the instrument that got news, and the news."""

    def tell_the_news(self):
        """To one instrument of each borrower, so that no news can hide behind another's."""
        rows = self.book.ecl(self.day).drop_duplicates("instrument")
        rows = rows[rows["instrument"].str.endswith(f"/{NO_NEWS}")]
        listed = {name: tape for tape in self._last_tapes.values() for name in tape.rows}
        events, news_on_tapes = [], {}
        for borrower, own in rows.groupby("borrower"):
            row = self.rng.choice(own.to_dict("records"))
            name = row["instrument"].split("/")[0]
            loan = self._loan(row, name in listed)
            if name in listed and loan.undrawn:
                # Once any row has this column, an empty cell would end the line.
                listed[name].rows[name] = listed[name].rows[name] | {"undrawn": loan.undrawn}
            for copy, news in NEWS.items():
                told = news(self.rng, loan)
                self.told[borrower.split("/")[0], copy] = name, told
                if name in listed:
                    news_on_tapes[name, copy] = told
                else:
                    about = {"date": self.day, "instrument": name}
                    events += [
                        copied(event | about | {"ref": f"{name} {number}"}, copy)
                        for number, event in enumerate(told)
                    ]
        self._record(events)
        for tape in self._last_tapes.values():
            self._load_again(tape, news_on_tapes)

    def was_shortened(self, name):
        """Whether an amendment brought its maturity forward while its effective rate was held."""
        maturity, modified, days = None, False, []
        for event in self._events:
            if event.get("instrument") == name and event["date"] < self.day:
                modified |= event["event"] == "modification"
                before, maturity = maturity, event.get("maturity", maturity)
                if event["event"] == "amendment" and before and maturity < before:
                    if modified:
                        return True
                    days.append(event["date"])
        return any(self._is_impaired_with_a_fee(name, day) for day in days)

    def _is_impaired_with_a_fee(self, name, day):
        rows = self.book.ecl(day).query(f"instrument == '{name}/{NO_NEWS}'")
        impaired = (rows["stage"] == "3") | ((rows["stage"] == "simplified") & (rows["pd"] == 1))
        return impaired.any() and (
            self.book.explain(f"{name}/{NO_NEWS}", day).facts["unamortised_fee"] > 0
        )

    def reported_a_fee(self, name):
        on_tapes = (t.rows.get(name, {}) for t in self._tapes if t.date < self.day)
        return any("unamortised_fee" in row for row in on_tapes) or any(
            (e["event"], e.get("instrument")) == ("unamortised_fee", name) and e["date"] < self.day
            for e in self._events
        )

    def modification_gain(self, name):
        """What the concession put through profit or loss."""
        events, day = self.book._session.view(self.day).events, self.day.toordinal()
        found, names = modifications(events, day - 1, day), events.names["instrument"]
        gains = zip(found["instrument"], found["amount"], strict=True)
        return sum(gain for row, gain in gains if names[row] == f"{name}/concession")

    def _loan(self, row, on_a_tape):
        facts = self.book.explain(row["instrument"], self.day).facts
        return Loan(
            *(self.day, on_a_tape, row["grade"], row["days_past_due"]),
            principal=facts["principal"],
            undrawn=facts["undrawn_amount"],
            unit=UNITS[facts["own_currency"]],
            rate=facts["rate"],
            maturity=facts["maturity"],
        )

    def _load_again(self, tape, news):
        """The last tape once more, on the last day. Arrears are as old as the book has them."""
        days = self.book.ecl(self.day).set_index("instrument")["days_past_due"].to_dict()
        rows = {}
        for name, row in tape.rows.items():
            late = days.get(f"{name}/{NO_NEWS}")
            rows[name] = {key: row[key] for key in row if key not in _OF_ITS_DAY}
            rows[name]["due_since"] = self.day - timedelta(late) if late else None
        copies = {
            copy: {name: as_cells(row, news.get((name, copy), [])) for name, row in rows.items()}
            for copy in (NO_NEWS, *NEWS)
        }
        self._load(replace(tape, date=self.day), copies, first=False)

    def _load(self, tape, copies, first=True):
        rows = [
            copied({"instrument": name} | row, copy)
            for copy, own in copies.items()
            for name, row in own.items()
        ]
        came = {key: getattr(tape, key, None) for key in ("acquired", "moved_from") if first}
        self.book.import_tape(
            self._file(rows),
            tape.date,
            source=tape.source,
            allow_exits=True,
            write_off_exits=tape.write_off_exits,
            **{key: value for key, value in came.items() if value},
        )

    def _record_all(self, events):
        events = [event for event in events if event["date"] < self.day]
        about_loans = [event for event in events if event.keys() & {"instrument", "borrower"}]
        self._record(
            [event for event in events if not event.keys() & {"instrument", "borrower"}]
            + [copied(event, copy) for copy in (NO_NEWS, *NEWS) for event in about_loans]
        )

    def _record(self, events):
        if events:
            self.book.import_events(self._file(events))

    def _file(self, rows):
        path = self.book.path.with_suffix(".csv")
        with path.open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
            writer.writeheader()
            writer.writerows({key: cell(value) for key, value in row.items()} for row in rows)
        return path
