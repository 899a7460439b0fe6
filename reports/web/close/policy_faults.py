"""What is wrong with a policy that was typed in, by the form's control and in the form's terms."""

import re
from typing import NamedTuple

from ledger.core.errors import Problem
from ledger.messages import in_language, language, say
from reports.web.close.policy_difference import by_key
from reports.web.close.policy_draft import Cell, PolicyDraft

_KEYED = re.compile(r'(?P<key>[^:=]+?)(?: = (?:".*?"|\S+))?: (?P<fault>.+)', re.DOTALL)


class Fault(NamedTuple):
    """One problem. The first three fields are those of a `Difference`."""

    key: str
    cell: Cell | None
    names: list[str]
    message: str


def fault_in(draft: PolicyDraft, problem: Problem) -> Fault:
    """A message starts with its key. If that is a control's, the control takes its place."""
    keyed = _KEYED.fullmatch(in_language(problem.message, language()))
    for key, (cell, names) in by_key(draft):
        steps = (f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in cell.place)
        own = "".join(steps).removeprefix(".")
        if keyed and re.match(rf"{re.escape(own)}($|[.\[])", keyed["key"]):
            return Fault(key, cell, names, _as_percentage(cell, problem) or keyed["fault"])
    return Fault("", None, [], problem.message)


def _as_percentage(cell: Cell, problem: Problem) -> str | None:
    """A file's advice is to write 0.011 for 1.1%, which the form would take as 0.011%."""
    is_above_one = in_language(say("toml_files.wanted.at_most", limit=1), "en") in in_language(
        problem.message, "en"
    )
    return (
        say("proposals.percent_above_100")
        if cell.shape.control == "percent" and is_above_one
        else None
    )
