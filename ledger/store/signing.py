"""Ed25519 keys and signatures, as hexadecimal text."""

import os
from pathlib import Path

from ledger.core.errors import Refusal


class SigningKey:
    """A private key in a PEM file."""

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
            raise Refusal(
                f"{path}: cannot be read as an Ed25519 private key. Make one with `ecl-ledger "
                "keygen`; for an encrypted key, set ECL_LEDGER_KEY_PASSWORD."
            )
        self._key = key

    @property
    def public(self) -> str:
        return self._key.public_key().public_bytes_raw().hex()

    def sign(self, message: str) -> str:
        return self._key.sign(message.encode()).hex()


def is_signed_by(public_key: str, message: str, signature: str | None) -> bool:
    from cryptography.exceptions import InvalidSignature
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

    try:
        key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(public_key))
        key.verify(bytes.fromhex(signature or ""), message.encode())
    except (InvalidSignature, ValueError, TypeError):
        return False
    return True


def generate_key(path: str | Path) -> str:
    """Write a new private key, readable by its owner alone, and return the public one."""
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
        raise Refusal(f"{path}: already exists. Choose another name.") from None
    with os.fdopen(descriptor, "wb") as file:
        file.write(data)
    return SigningKey(path).public
