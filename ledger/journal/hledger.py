"""The journal in hledger's format, with assertions that the ledger then agrees with the book.

An assertion's figure comes from the book's results and never from the postings, so `hledger check`
is an outside proof that the postings lead from one close to the next.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import groupby

from ledger.core.dates import iso
from ledger.core.money import to_major
from ledger.journal.accounts import LOSS_ROLES, account_of, accounts_for, balances
from ledger.journal.hledger_text import account_name, description, one_line, tag_value
from ledger.journal.posted import Line, changed_accounts, posted
from ledger.messages import say
from ledger.policy.closing import Account
from ledger.rollforward.period import Period
from ledger.store.seals import current_seals
from ledger.valuation.results import Results
from ledger.valuation.view import View

# An account, not a message: journals in either language must still join.
BROUGHT_FORWARD = "Brought forward"


def hledger_journal(period: Period, complete: bool, notices: Sequence[str] = ()) -> str:
    """The journal's text, with the notices as comments at its head."""
    writer, closing = _Writer(period, complete), period.closing
    transactions = list(writer.transactions())
    entity = closing.snapshot.settings["entity"] or "ecl-ledger"
    heading = say(
        "journal.hledger.heading",
        entity=entity,
        start=iso(period.opening.day),
        end=iso(closing.day),
        commit=closing.snapshot.head.id,
    )
    blocks = [
        [f"; {one_line(line)}" for line in (heading, *notices)],
        # The directive's point tells hledger that 1.000 is one dinar, and not a thousand.
        [f"commodity 1000.{'0' * closing.events.decimals} {closing.events.currency}"],
        [f"account {name}" for name in writer.used],
        *transactions,
    ]
    return "".join("\n".join(block) + "\n\n" for block in blocks)


def _keeps_its_gross_accounts(piece: Period) -> bool:
    old, new = piece.opening.policy, piece.closing.policy
    if old is None or new is None:
        return True
    return all(
        old.account("gross", name).name == new.account("gross", name).name
        for name in ("", *old.classes, *new.classes)
    )


class _Writer:
    def __init__(self, period: Period, complete: bool) -> None:
        self._period, self._complete = period, complete
        self._pieces = period.pieces or (period,)
        self._roles = ("gross", *LOSS_ROLES) if complete else LOSS_ROLES
        views = [period.opening, *(piece.closing for piece in self._pieces)]
        self._asserted = {name for view in views for name in self._names(view, self._roles)}
        self._gross = {name for view in views for name in self._names(view, ["gross"]) if complete}
        self.used: dict[str, None] = {}

    def transactions(self) -> Iterator[list[str]]:
        first, lines = self._pieces[0], posted(self._period, self._complete)
        opening = self._held(first.opening, first.opening_results)
        if opening:
            # An assignment posts nothing when the journal before has left that balance. It is
            # dated after that journal's last day, so the order of joining does not matter.
            yield self._assigned(
                first.opening.day + 1, say("journal.hledger.brought_forward"), opening
            )
        closed = current_seals(first.closing.snapshot)
        from_the_start = not opening and all(day > first.opening.day for day in closed)
        for piece in self._pieces:
            day = piece.closing.day
            yield from self._renamed(piece)
            for _, entry in groupby((n for n in lines if n.day == day), key=lambda n: n.entry):
                yield self._entry(list(entry))
            held = self._closing(piece)
            # What 1.0's journals left in an account is known only from all of their postings.
            from_the_start &= _keeps_its_gross_accounts(piece)
            if self._complete and piece.closing.events.as_release_1:
                yield self._assertions(day, held, self._gross, say("journal.hledger.not_tied"))
                continue
            if self._complete and piece.opening.events.as_release_1 and not from_the_start:
                gross = {name: held[name] for name in held if name in self._gross}
                why = say("journal.hledger.tied_again")
                yield [f"; {why}", *self._assigned(day, say("journal.hledger.carried_on"), gross)]
            yield self._assertions(day, held)

    def _name(self, account: Account, role: str) -> str:
        """Another role that shares an asserted account is kept in a subaccount of it."""
        name = account_name(account.name) or role
        return f"{name}:{role}" if role not in self._roles and name in self._asserted else name

    def _names(self, view: View, roles: Collection[str]) -> list[str]:
        return [
            account_name(account.name) or role
            for role in roles
            for account in accounts_for(view.policy, role)
        ]

    def _held(self, view: View, results: Results) -> dict[str, int]:
        held: Counter[str] = Counter()
        for (role, group), amount in balances(results, view.events).items():
            if role in self._roles:
                held[self._name(account_of(view.policy, role, group), role)] += amount
        return dict(held)

    def _closing(self, piece: Period) -> dict[str, int]:
        """With a zero for each usual account, and for any that has been emptied."""
        roles = [role for role in self._roles if role != "oci_reserve"]
        views = [piece.closing, piece.opening] if piece.opening.policy else [piece.closing]
        usual = [name for view in views for name in self._names(view, roles)]
        emptied = [name for name in self.used if name in self._asserted]
        held = self._held(piece.closing, piece.closing.results)
        return dict.fromkeys([*usual, *emptied], 0) | held

    def _money(self, amount: int) -> str:
        events = self._period.closing.events
        return f"{to_major(amount, events.decimals):f} {events.currency}"

    def _posting(self, name: str, rest: str = "") -> str:
        self.used[name] = None
        return f"    {name:<44}  {rest}".rstrip()

    def _entry(self, lines: list[Line]) -> list[str]:
        text = [f"{iso(lines[0].day)} ({lines[0].entry}) {description(lines[0].memo)}"]
        for line in lines:
            tags = {"class": line.group, "code": line.account.code}
            comment = ", ".join(f"{key}:{tag_value(value)}" for key, value in tags.items() if value)
            rest = f"{self._money(line.amount):>20}  ; {comment}"
            text.append(self._posting(self._name(line.account, line.role), rest))
        return text

    def _renamed(self, piece: Period) -> Iterator[list[str]]:
        """hledger knows an account only by its name, so a new name takes over the balance."""
        for change in changed_accounts(piece, self._complete):
            old, new = (self._name(named, change.role) for named in (change.before, change.after))
            in_an_entry = change.is_transfer and not piece.closing.events.as_release_1
            if old != new and not in_an_entry:
                yield [
                    say("journal.hledger.renamed", date=iso(piece.closing.day)),
                    self._posting(new, f"{self._money(change.amount):>20}"),
                    self._posting(old, f"{self._money(-change.amount):>20}"),
                ]

    def _assigned(self, day: int, title: str, held: dict[str, int]) -> list[str]:
        other = BROUGHT_FORWARD
        while other in self._asserted:
            other += ":equity"
        return [
            f"{iso(day)} {title}",
            *(self._posting(name, f"= {self._money(amount)}") for name, amount in held.items()),
            self._posting(other),
        ]

    def _assertions(
        self, day: int, held: dict[str, int], left_out: Collection[str] = (), why: str = ""
    ) -> list[str]:
        return [
            *([f"; {why}"] if why else []),
            say("journal.hledger.balances", date=iso(day)),
            *(
                self._posting(name, f"{self._money(0):>20} = {self._money(amount)}")
                for name, amount in held.items()
                if name not in left_out
            ),
        ]
