"""Every sentence for a user, by code, in English and Japanese.

`say("dates.not_a_date", value=...)` looks up `not_a_date` in `catalogue/dates.toml`. A code is
stable, so that programs and the manual may rely on it while its wording improves.
"""

from ledger.messages.language import LANGUAGES, language, speaking
from ledger.messages.lists import did_you_mean, listing, sentences, some_of
from ledger.messages.message import Message, in_language, say

__all__ = [
    "LANGUAGES",
    "Message",
    "did_you_mean",
    "in_language",
    "language",
    "listing",
    "say",
    "sentences",
    "some_of",
    "speaking",
]
