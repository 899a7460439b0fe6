"""`manifest.json`: each file's hash, the close that it came from, and a signature over both."""

import json
from hashlib import sha256
from importlib.metadata import version
from typing import Literal

from pydantic import BaseModel, ConfigDict

from ledger.core.version import VERSION
from ledger.queries.records import Commit, SigningKey
from reports.edition import Edition
from reports.render.document import Document
from reports.render.typesetting import load_weasyprint

NAME = "manifest.json"


class Manifest(BaseModel):
    """The keys of `manifest.json`."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True)

    format: Literal["ecl-ledger-manifest/1"]
    entity: str | None
    draft: bool
    edition: Edition
    commit: Commit
    """Whole, so that its hash and signature can be checked with no book."""
    software: dict[str, str]
    files: dict[str, str]
    """The SHA-256 of each."""
    public_key: str | None
    signature: str | None

    @property
    def signed_text(self) -> str:
        """All but the signature, as JSON with sorted keys and no spaces."""
        fields = self.model_dump(mode="json", exclude={"signature"})
        return json.dumps(fields, ensure_ascii=False, sort_keys=True, separators=(",", ":"))

    def as_bytes(self) -> bytes:
        """The file's content."""
        return f"{self.model_dump_json(indent=2)}\n".encode()


def software() -> dict[str, str]:
    """What has to be the same for the bytes to be the same."""
    load_weasyprint()
    from weasyprint.text.ffi import pango

    packages = ("babel", "fonttools", "matplotlib", "matplotlib-fontja", "weasyprint", "xlsxwriter")
    found = {name: version(name) for name in packages}
    return {"ecl-ledger": VERSION, "pango": str(pango.pango_version()), **found}


def manifest_of(
    document: Document, edition: Edition, files: dict[str, bytes], key: SigningKey | None
) -> Manifest:
    """The manifest of a pack's files, signed if a key is given."""
    manifest = Manifest(
        format="ecl-ledger-manifest/1",
        entity=document.entity,
        draft=document.draft,
        edition=edition,
        commit=document.commit,
        software=software(),
        files={name: sha256(data).hexdigest() for name, data in sorted(files.items())},
        public_key=key.public if key else None,
        signature=None,
    )
    if key is None:
        return manifest
    return manifest.model_copy(update={"signature": key.sign(manifest.signed_text)})
