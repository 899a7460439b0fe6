"""The settings of an OpenID Connect provider."""

import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

from ledger.core.errors import Problem, Refusal
from ledger.messages import say

LOOPBACK_NAMES = ("127.0.0.1", "localhost", "::1")


@dataclass(frozen=True)
class Provider:
    """As the provider's administrator gives them. `claim` is matched with an account's identity."""

    issuer: str
    client_id: str
    client_secret: str = field(repr=False)
    claim: str = "email"

    @classmethod
    def read(cls, file: str | Path) -> "Provider":
        """From a TOML file. Refuses other keys, and an issuer that is reached without TLS."""
        try:
            given = tomllib.loads(Path(file).read_text("utf-8-sig"))
            provider = cls(**{key: str(value).strip() for key, value in given.items()})
            address = urlsplit(provider.issuer)
        except (OSError, TypeError, ValueError) as error:
            cause = error if isinstance(error, OSError | tomllib.TOMLDecodeError) else "—"
            raise Refusal(Problem(say("accounts.bad_provider", error=cause), str(file))) from None
        if address.scheme != "https" and address.hostname not in LOOPBACK_NAMES:
            raise Refusal(Problem(say("accounts.issuer_without_tls"), str(file)))
        return provider
