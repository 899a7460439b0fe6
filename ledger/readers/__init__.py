"""The one reader of users' files: tapes, events, matrices, series, policies and mappings.

A file is unpacked and decoded (`sources`), laid out as headers over text cells (`raw_table`),
matched to fields (`headers`), rearranged if it is a report (`layout`), cleared of total rows
(`totals`) and typed (`table`). The reader knows nothing of loans: its caller gives it the fields
and a `Vocabulary`.
"""

from ledger.readers.identifiers import damaged_identifiers, recurring_share
from ledger.readers.invalid_keys import explain_invalid
from ledger.readers.mapping import Mapping, load_mapping
from ledger.readers.reader import read_table
from ledger.readers.starting_mapping import suggest_mapping
from ledger.readers.survey import Survey, survey_file
from ledger.readers.table import Table
from ledger.readers.toml_files import read_toml
from ledger.readers.totals import is_total_label
from ledger.readers.vocabulary import Vocabulary, choices_of, key_of

__all__ = [
    "Mapping",
    "Survey",
    "Table",
    "Vocabulary",
    "choices_of",
    "damaged_identifiers",
    "explain_invalid",
    "is_total_label",
    "key_of",
    "load_mapping",
    "read_table",
    "read_toml",
    "recurring_share",
    "suggest_mapping",
    "survey_file",
]
