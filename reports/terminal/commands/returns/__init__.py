"""The `returns` commands, one for each supervisor."""

from reports.terminal.help import Group

returns = Group(
    "returns",
    example="returns finrep bank.book --as-of 2026-03-31 --lei LEI --country DE --out finrep",
    commands=[],
)
