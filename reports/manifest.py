"""`manifest.json`: each file's hash, the close that it came from, and a signature over both."""

import json
import platform
import sys
import zlib
from hashlib import sha256
from importlib.metadata import version
from typing import Literal

from pydantic import BaseModel, ConfigDict

from ledger.core.version import VERSION
from ledger.queries.records import Commit, SigningKey
from reports.edition import PDF, Edition
from reports.render.document import Document
from reports.render.typesetting import libraries

NAME = "manifest.json"

_ALWAYS = ("babel", "lxml", "numpy", "python-docx", "xlsxwriter")
_FOR_THE_PDF = ("fonttools", "kiwisolver", "matplotlib", "matplotlib-fontja", "pydyf", "weasyprint")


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


def software(with_pdf: bool) -> dict[str, str]:
    """What has to be the same for the bytes to be the same."""
    packages = [*_ALWAYS, *(_FOR_THE_PDF if with_pdf else ())]
    found = {
        "python": platform.python_version(),
        "system": f"{sys.platform} {platform.machine()}",
        "zlib": zlib.ZLIB_RUNTIME_VERSION,
        **{name: version(name) for name in packages},
        **(libraries() if with_pdf else {}),
    }
    return {"ecl-ledger": VERSION, **dict(sorted(found.items()))}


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
        software=software(PDF in files),
        files={name: sha256(data).hexdigest() for name, data in sorted(files.items())},
        public_key=key.public if key else None,
        signature=None,
    )
    if key is None:
        return manifest
    return manifest.model_copy(update={"signature": key.sign(manifest.signed_text)})
