"""Each instrument's grade, arrears and flags at the end of a day."""

from ledger.core.arrays import Ints
from ledger.core.lazy import cached_property
from ledger.projections.at_day import AtDay
from ledger.projections.borrowers import borrowers_latest
from ledger.projections.latest import Filter, Latest
from ledger.projections.terms import Terms


class CreditStatus(AtDay):
    """What has been reported of an instrument or of its borrower."""

    def __init__(self, terms: Terms) -> None:
        super().__init__(terms.events, terms.day)
        self.terms = terms

    def covering(self, kind: str, having: str = "date", where: Filter | None = None) -> Latest:
        """The latest event about the instrument or about its borrower."""
        own = self.latest(kind, having, where)
        if not self.events.blocks(kind, "borrower"):
            return own
        shared = borrowers_latest(self.events, kind, self.terms.borrower, self.day, having, where)
        return own.or_later(shared)

    @cached_property
    def borrower_rating(self) -> Latest:
        """The latest rating of each instrument's borrower."""
        return borrowers_latest(self.events, "rating", self.terms.borrower, self.day)

    @cached_property
    def rating(self) -> Latest:
        """The latest rating of the instrument or of its borrower."""
        own = self.latest("rating")
        shared = self.events.blocks("rating", "borrower")
        return own.or_later(self.borrower_rating) if shared else own

    @cached_property
    def arrears(self) -> Latest:
        """Each instrument's latest report of arrears."""
        return self.latest("arrears")

    def flag(self, name: str) -> Ints:
        """A flag such as `forborne`: 1 if set, 0 if lifted, and NONE if it was never given."""
        flags = self.covering("flag", name)
        if name == "enforced":
            flags = flags.or_later(self.latest("write_off", name))
        return flags[name]
