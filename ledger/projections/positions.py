"""Every instrument at the end of one day."""

from ledger.core.dates import Days
from ledger.events.log import Events
from ledger.projections.at_day import AtDay
from ledger.projections.balances import Balances
from ledger.projections.credit_status import CreditStatus
from ledger.projections.terms import Terms


class Positions(AtDay):
    """The three views that staging and measurement read: `terms`, `balances` and `credit`."""

    def __init__(self, events: Events, day: Days) -> None:
        super().__init__(events, day)
        self.terms = Terms(events, day)
        self.credit = CreditStatus(self.terms)
        self.balances = Balances(self.terms, self.credit)
