"""The files of one month-end, as named in Python or in a TOML file that serves every month."""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias

import pandas as pd
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, StrictBool, ValidationError

from ledger.core.errors import Problem, Refusal
from ledger.intake.vocabulary import LOAN_VOCABULARY
from ledger.messages import say
from ledger.readers import explain_invalid, read_toml

SetSource: TypeAlias = str | Path | Sequence[Mapping[str, Any]]

_OF_TAPES = ("source", "acquired", "moved_from")


def _a_file(given: Any) -> Any:
    if not isinstance(given, str | Path | pd.DataFrame):
        raise ValueError(say("sets.not_a_file"))
    return given


class SetFile(BaseModel):
    """One file of a set, with the options that `import-tape` or `import` would take for it."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    kind: Literal[
        "tape", "events", "schedules", "estimates", "collateral", "ratings", "exchange_rates"
    ]
    file: Annotated[Any, AfterValidator(_a_file)]
    map: str | Path | dict[str, Any] | None = None
    sheet: str | None = None
    encoding: str | None = None
    source: str = "default"
    acquired: StrictBool = False
    moved_from: str | None = None


class _Set(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    files: Annotated[list[SetFile], Field(min_length=1)]


def files_of(source: SetSource, day: int) -> list[SetFile]:
    """The files of a set. In a TOML file, paths are relative to it and may hold the day's parts.

    Refuses an unknown key, an option of tapes on another file, and two tapes of one source.
    """
    path = Path(source) if isinstance(source, str | Path) else None
    name = path.name if path else "files"
    try:
        files = _Set.model_validate(
            read_toml(path, LOAN_VOCABULARY) if path else {"files": source}
        ).files
    except ValidationError as error:
        raise explain_invalid(error, name, _Set) from None
    faults = [
        say("sets.only_for_tapes", key=key, kind=file.kind)
        for file in files
        for key in _OF_TAPES
        if file.kind != "tape" and key in file.model_fields_set
    ]
    sources = [file.source.strip() for file in files if file.kind == "tape"]
    faults += [
        say("sets.source_twice", source=s) for s in sorted({*sources}) if sources.count(s) > 1
    ]
    faults += [say("recording.no_source_name")] if "" in sources else []
    if faults:
        raise Refusal(Problem(fault, name) for fault in faults)
    return [_beside(path, file, date.fromordinal(day)) for file in files] if path else files


def _beside(path: Path, file: SetFile, day: date) -> SetFile:
    def dated(text: str) -> str:
        for blank, part in {"yyyy": "%Y", "yy": "%y", "mm": "%m", "dd": "%d"}.items():
            text = text.replace(f"{{{blank}}}", day.strftime(part))
        return text

    found: dict[str, Any] = {"file": path.parent / dated(file.file)}
    found["sheet"] = file.sheet and dated(file.sheet)
    if isinstance(file.map, str):
        found["map"] = path.parent / dated(file.map)
    return file.model_copy(update=found)
