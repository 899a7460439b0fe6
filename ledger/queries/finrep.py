"""What FINREP's templates are filled from."""

from ledger.finrep.classes import Holding
from ledger.finrep.facts import AMOUNTS, Facts, facts_of
from ledger.finrep.movements import Movement
from ledger.finrep.year import Year
from ledger.groups.finrep import group_facts
from ledger.valuation.engine import Engine

__all__ = ["AMOUNTS", "Engine", "Facts", "Holding", "Movement", "Year", "facts_of", "group_facts"]
