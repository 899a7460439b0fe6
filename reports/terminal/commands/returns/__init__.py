"""The `returns` commands, one for each supervisor."""

from reports.terminal.commands.returns import finrep, japan
from reports.terminal.help import Group

returns = Group(  # not a message
    "returns",
    example="returns finrep bank.book --as-of 2026-03-31 --lei LEI --country DE --out finrep",
    commands=[finrep.finrep, japan.japan],
)
