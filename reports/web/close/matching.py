"""Matching a file's columns on screen, which writes its mapping."""

import json
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import tomli_w
from flask import Blueprint, abort, g, redirect, request
from flask.typing import ResponseReturnValue

from ledger.core.errors import Refusal
from ledger.messages import say
from ledger.queries.drafts import FILE_KINDS, Survey, fields_of
from ledger.queries.records import version_in_force
from reports.web.access.gate import PREPARERS, allow
from reports.web.close.files import asked_upload, back_to_files, sources_of, uploads_of
from reports.web.close.step import step, visiting
from reports.web.desk.proposals import lines_of
from reports.web.desk.surveys import survey
from reports.web.desk.uploads import Upload
from reports.web.screen import site

pages = Blueprint("matching", __name__)

ATTRIBUTE = "attribute"
SETTINGS: dict[str, tuple[Any, ...]] = {
    "sheet": (),
    "header_row": (),
    "encoding": ("utf-8", "cp932", "cp1252", "utf-16"),
    "date_order": ("ymd", "dmy", "mdy"),
    "decimal": (".", ","),
    "amounts_in": (1, 1_000, 1_000_000),
}
"""The mapping's keys that have a control of their own, with its choices if it has any."""

TICKS = {"percent": ("rate",), "negative_as_zero": ("money", "integer")}
"""The keys that list fields, with the types of field that each suits."""

_LAYOUT = ("sheet", "header_row", "encoding")
_SPARE_CONSTANTS = 2


@pages.route("/close/file", methods=["GET", "POST"])
@allow(PREPARERS, posting=PREPARERS)
def file() -> ResponseReturnValue:
    """Each column beside its first values. A guess is only a suggestion until it is confirmed."""
    visit, said, seen = visiting(), [], None
    upload = asked_upload(visit)
    try:
        if request.method == "POST":
            upload, is_whole = _as_sent(upload, request.form)
            is_done = is_whole and request.form.get("do") == "confirm"
            uploads_of(visit).save(
                replace(upload, matched="confirmed" if is_done else None), g.account.name
            )
            return back_to_files(visit) if is_done else redirect(request.full_path)
    except Refusal as refusal:
        said = lines_of(refusal)
    try:
        seen = site().work.answer(survey, site().path, upload)
    except Refusal as refusal:
        said += lines_of(refusal)
    shown, rest = _parted(upload.mapping, seen)
    version = version_in_force(visit.latest.events, visit.day)
    values = {
        "upload": upload,
        "seen": seen,
        "mapping": shown,
        "rest": request.form.get("rest", tomli_w.dumps(rest)),
        "grades": version.policy.grade_names if version else (),
        "headers": json.dumps(seen.headers if seen else []),
        "constants": [*shown["constants"].items(), *[("", "")] * _SPARE_CONSTANTS],
        "fields": {field.name: field for field in fields_of(upload.kind)},
        **{"kinds": FILE_KINDS, "settings": SETTINGS, "ticks": TICKS, "sources": sources_of(visit)},
    }
    return step(visit, "file", upload.name, 422 if said else 200, said=said, **values)


def _parted(mapping: dict[str, Any], seen: Survey | None) -> tuple[dict[str, Any], dict[str, Any]]:
    """The keys that the controls show, and the rest, which is shown as text."""
    rest = {
        key: dict(value) if isinstance(value, dict) else value for key, value in mapping.items()
    }
    shown: dict[str, Any] = {
        "constants": {},
        "attributes": {},
        "codes": {},
        **{k: [] for k in TICKS},
    }
    for key, choices in SETTINGS.items():
        if key in rest and (rest[key] in choices or not choices):
            shown[key] = rest.pop(key)
    if seen is not None:
        shown["constants"] = rest.pop("constants", {})
        rest["ignore"] = [h for h in _listed(rest.get("ignore", [])) if h not in seen.headers]
        fields = {column.field for column in seen.columns}
        for key in TICKS:
            listed = _listed(rest.get(key, []))
            shown[key], rest[key] = listed, [name for name in listed if name not in fields]
        for column in seen.columns:
            rest.get("columns", {}).pop(column.field, None)
            # A code that means "empty" has no control, so such a table stays as text.
            if column.codes and all(rest.get("codes", {}).get(column.field, {"": ""}).values()):
                shown["codes"][column.field] = rest["codes"].pop(column.field)
            for name in [n for n, h in rest.get("attributes", {}).items() if h == column.header][
                :1
            ]:
                if column.field is None:
                    shown["attributes"][rest["attributes"].pop(name)] = name
    return shown, {key: value for key, value in rest.items() if value not in ({}, [])}


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _as_sent(upload: Upload, form: Mapping[str, str]) -> tuple[Upload, bool]:
    """The upload as the form describes it, and whether its columns were all there to be seen."""
    kind = form["kind"] if form["kind"] in FILE_KINDS else abort(400)
    mapping: dict[str, Any] = {}
    for key in SETTINGS:
        if text := form.get(key, "").strip():
            mapping[key] = int(text) if key != "sheet" and text.isdecimal() else text
    try:
        # As JSON, since a browser rewrites the line breaks in a header.
        headers = [*map(str, json.loads(form["headers"]))]
    except (TypeError, ValueError):
        abort(400)
    is_whole = kind == upload.kind and all(mapping.get(k) == upload.mapping.get(k) for k in _LAYOUT)
    # Another sheet keeps what was matched, but not what was only guessed.
    if is_whole or (kind == upload.kind and "columns" in upload.mapping):
        mapping |= _columns(headers, form)
    rest = mapping_in(form.get("rest", "")) if kind == upload.kind else {}
    if isinstance(written := rest.get("columns"), dict):
        # The column that was chosen takes the place of one that the file no longer has.
        chosen = mapping.get("columns", {})
        rest["columns"] = {f: h for f, h in written.items() if h in headers or f not in chosen}
    source = form.get("source", "").strip() or upload.source
    changed = replace(
        upload, kind=kind, source=source, mapping=_merged(mapping, rest), headers=headers
    )
    return changed, is_whole and bool(headers)


def mapping_in(text: str) -> dict[str, Any]:
    """The keys of a mapping that were typed as TOML. Refuses text that is not TOML."""
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise Refusal(say("proposals.bad_mapping_text", error=error)) from None


def _columns(headers: list[str], form: Mapping[str, str]) -> dict[str, Any]:
    found: dict[str, Any] = {"columns": {}, "attributes": {}, "constants": {}, "codes": {}}
    found |= {key: [] for key in ("ignore", *TICKS)}

    def match(table: str, name: str, header: str) -> None:
        if name in found[table]:
            raise Refusal(say("proposals.field_twice", first=found[table][name], second=header))
        found[table][name] = header

    for place, header in enumerate(headers):
        name = form.get(f"field {place}")
        if name == ATTRIBUTE:
            match("attributes", form.get(f"attribute {place}", "").strip() or header, header)
        elif name:
            match("columns", name, header)
            for key in (key for key in TICKS if f"{key} {place}" in form):
                found[key].append(name)
            if form.get(f"was {place}") == name and (codes := _codes(place, form)):
                found["codes"][name] = codes
        # Only what the preparer turned down is ignored. The reader still questions the rest.
        if name in ("", ATTRIBUTE) and f"known {place}" in form:
            found["ignore"].append(header)
    for key, name in form.items():
        if key.startswith("constant ") and name:
            # The reader would let the value override the column, which the page shows as used.
            if name in found["columns"] | found["constants"]:
                raise Refusal(say("proposals.constant_twice", field=name))
            found["constants"][name] = form.get(f"value of {key}", "").strip()
    return {key: value for key, value in found.items() if value}


def _codes(place: int, form: Mapping[str, str]) -> dict[str, str]:
    own = f"code {place} "
    typed = {key.removeprefix(own): form[key].strip() for key in form if key.startswith(own)}
    return {code: meaning for code, meaning in typed.items() if meaning}


def _merged(shown: dict[str, Any], rest: dict[str, Any]) -> dict[str, Any]:
    merged = dict(shown)
    for key, value in rest.items():
        own = shown.get(key)
        if isinstance(own, dict) and isinstance(value, dict):
            value = _merged(own, value)
        elif isinstance(own, list) and isinstance(value, list):
            value = own + value
        merged[key] = value
    return merged
