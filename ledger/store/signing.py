"""Ed25519 keys and signatures, as hexadecimal text."""

import os
from pathlib import Path

from ledger.core.errors import Refusal
from ledger.messages import say


class SigningKey:
    """A private key from a PEM file. Refuses a file that holds no readable Ed25519 key."""

    def __init__(self, path: str | Path) -> None:
        from cryptography.exceptions import UnsupportedAlgorithm
        from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
        from cryptography.hazmat.primitives.serialization import load_pem_private_key

        password = os.environ.get("ECL_LEDGER_KEY_PASSWORD", "").encode() or None
        try:
            key = load_pem_private_key(Path(path).read_bytes(), password)
        except (OSError, ValueError, TypeError, UnsupportedAlgorithm):
            key = None
        if not isinstance(key, Ed25519PrivateKey):
            raise Refusal(say("store.unreadable_key", path=path))
        self._key = key

    @property
    def public(self) -> str:
        """The public key, in hexadecimal."""
        return self._key.public_key().public_bytes_raw().hex()

    def sign(self, message: str) -> str:
        """The signature of the text, in hexadecimal."""
        return self._key.sign(message.encode()).hex()


def is_signed_by(public_key: str, message: str, signature: str | None) -> bool:
    """Whether the signature is this key's, for this text. A malformed key or signature is not."""
    from cryptography.exceptions import InvalidSignature
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

    try:
        key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(public_key))
        key.verify(bytes.fromhex(signature or ""), message.encode())
    except (InvalidSignature, ValueError, TypeError):
        return False
    return True


def generate_key(path: str | Path) -> str:
    """Write a new private key that only its owner can read, and return its public key."""
    from cryptography.hazmat.primitives import serialization as pem
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

    password = os.environ.get("ECL_LEDGER_KEY_PASSWORD", "").encode()
    data = Ed25519PrivateKey.generate().private_bytes(
        pem.Encoding.PEM,
        pem.PrivateFormat.PKCS8,
        pem.BestAvailableEncryption(password) if password else pem.NoEncryption(),
    )
    try:
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    except FileExistsError:
        raise Refusal(say("store.key_exists", path=path)) from None
    with os.fdopen(descriptor, "wb") as file:
        file.write(data)
    return SigningKey(path).public
