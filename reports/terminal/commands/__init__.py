"""The commands, by topic. Each parses its options, calls the library and prints: no accounting.

A command imports pandas and the library only when it runs, so that `--help` is instant.
"""

import click

from reports.terminal.commands.auditing import diff, explain, history, log, policy, sample
from reports.terminal.commands.closing import check, close, reopen, restate
from reports.terminal.commands.impact import impact
from reports.terminal.commands.models import model
from reports.terminal.commands.recording import (
    import_events,
    import_set,
    import_tape,
    reverse,
    set_policy,
)
from reports.terminal.commands.reporting import ecl, journal, migration, pack, rollforward
from reports.terminal.commands.returns import returns
from reports.terminal.commands.safekeeping import (
    backup,
    confirm_date,
    export,
    keygen,
    restore,
    verify,
)
from reports.terminal.commands.serving import serve, user
from reports.terminal.commands.starting import configure, demo, init, suggest_map, templates

JOBS: dict[str, tuple[click.Command, ...]] = {
    "start": (demo, init, templates, suggest_map, configure, user),
    "record": (set_policy, import_events, import_tape, import_set, reverse),
    "close": (ecl, check, close, restate, reopen, rollforward, journal, pack, returns, migration),
    "audit": (explain, history, diff, log, policy, sample, verify, serve, export, keygen),
    "keep": (backup, restore, confirm_date),
    "model": (model, impact),
}
"""Every command, under the heading and in the order that `--help` lists it."""
