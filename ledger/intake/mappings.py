"""A mapping as the Python API takes it: a TOML file, or the same as a dict."""

from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ledger.readers import Mapping, Vocabulary, explain_invalid, load_mapping


def mapping_from(given: Any, vocabulary: Vocabulary) -> Mapping:
    """The mapping, which is empty if none is given. Refuses unknown keys and invalid values."""
    if isinstance(given, str | Path):
        return load_mapping(given, vocabulary)
    try:
        return Mapping.model_validate(given or {})
    except ValidationError as error:
        raise explain_invalid(error, "mapping", Mapping) from None
