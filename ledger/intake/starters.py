"""Files to start from: blank templates, a commented policy, and a mapping for a user's file."""

from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

from ledger import policy
from ledger.core.errors import Refusal
from ledger.core.fields import Field
from ledger.core.file_sets import write_together
from ledger.intake.control_totals import CONTROL_FIELDS
from ledger.intake.events_file import EVENT_FIELDS
from ledger.intake.lists.kinds import LISTS
from ledger.intake.tapes.columns import TAPE_COLUMNS
from ledger.intake.vocabulary import LOAN_VOCABULARY
from ledger.messages import listing, say
from ledger.readers import suggest_mapping

_TEMPLATES = {  # not a message
    "tape.csv": "instrument borrower class kind balance limit start maturity repayment frequency "
    "rate grade origination_grade days_past_due accrued_interest collateral written_off recovered",
    "events.csv": "ref date event instrument borrower amount grade due_since class kind maturity "
    "repayment frequency rate fee limit",
    "control-totals.csv": " ".join(field.name for field in CONTROL_FIELDS),
}


def policy_template(framework: str) -> str:
    """A framework's commented starting policy, as TOML. Refuses an unknown framework."""
    if framework not in ("ifrs9", "asbj"):
        raise Refusal(say("starters.unknown_framework", framework=framework))
    parts = (f"starting-{framework}.toml", "starting-measurement.toml")
    return "\n".join(files(policy).joinpath(part).read_text("utf-8") for part in parts)


def write_templates(folder: str | Path, framework: str = "ifrs9") -> list[Path]:
    """Write blank input files and a commented starting policy. Nothing is overwritten."""
    texts = {name: ",".join(header.split()) + "\n" for name, header in _TEMPLATES.items()}
    texts["policy.toml"] = policy_template(framework)
    paths = [Path(folder) / name for name in texts]
    for path in (path for path in paths if path.exists()):
        raise Refusal(say("starters.file_exists", path=path))
    write_together(Path(folder), {name: text.encode() for name, text in texts.items()})
    return paths


def starting_mapping(
    file: str | Path,
    *,
    events: bool = False,
    list: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> str:
    """A commented mapping, as TOML, for a tape, an events file or the kind of `list` named."""
    fields: Sequence[Field] = [*(EVENT_FIELDS if events else TAPE_COLUMNS.values())]
    vocabulary = LOAN_VOCABULARY
    if list is not None:
        if events:
            raise Refusal(say("starters.events_or_list"))
        if (kind := LISTS.get(list.replace("-", "_"))) is None:
            raise Refusal(say("starters.unknown_list", name=list, choices=listing([*LISTS])))
        fields, vocabulary = kind.fields, kind.vocabulary
    return suggest_mapping(file, fields, sheet=sheet, encoding=encoding, vocabulary=vocabulary)
