"""A pack as JSON, unrounded. `pack.schema.json`, beside this file, describes it."""

from io import BytesIO
from typing import Any

from ledger.core.money import to_major
from ledger.core.version import VERSION
from reports.notes.table import Cell, Note, Paragraph, Row, Table
from reports.notes.text import Amount, Number, Rate
from reports.render.data import write_json
from reports.render.document import Document
from reports.render.wording import Wording

FORMAT = "ecl-ledger-pack/1"


def pack_json(document: Document) -> bytes:
    """The content of `pack.json`."""
    document, out = document.unrounded(), BytesIO()
    content = {
        "format": FORMAT,
        "release": VERSION,
        "entity": document.entity,
        "from": document.start,
        "to": document.end,
        "framework": document.framework,
        "currency": document.wording.currency,
        "lang": document.wording.lang,
        "draft": document.draft,
        "commit": document.commit.id,
        "hash": document.commit.hash,
        "notes": [note_as_data(document, note) for note in document.notes],
        "to_supply": document.to_supply,
    }
    if document.books:
        content["books"] = [
            {"entity": entity, "closed": is_closed, "commit": commit.id, "hash": commit.hash}
            for entity, commit, is_closed in document.books
        ]
    write_json(content, out)
    return out.getvalue()


def note_as_data(document: Document, note: Note) -> dict[str, Any]:
    """A note's text and tables, in the document's language."""
    say = document.wording
    return {
        "key": note.key,
        "title": say(note.title),
        "reference": say(note.reference),
        "text": [say(b.text) for b in document.blocks(note) if isinstance(b, Paragraph)],
        "tables": [_table(table, say) for table in note.tables],
    }


def _table(table: Table, say: Wording) -> dict[str, Any]:
    def row_of(row: Row) -> dict[str, Any]:
        cells = zip(table.columns, row.cells, strict=bool(row.cells))
        return {
            "key": row.key,
            "class": row.group or table.group,
            "label": say(row.label),
            "role": row.role,
            "cells": {c.key: _cell(cell, say) for c, cell in cells if cell.value is not None},
        }

    return {
        "key": table.key,
        "class": table.group,
        "number": table.number,
        "title": say(table.title),
        "columns": [{"key": c.key, "label": say(c.label), "role": c.role} for c in table.columns],
        "rows": [row_of(row) for row in table.rows],
    }


def _cell(cell: Cell, say: Wording) -> dict[str, Any]:
    match cell.value:
        case Amount(minor):
            return {"amount": to_major(minor, say.decimals)}
        case Rate(fraction):
            return {"rate": fraction}
        case Number(value) | (int() | float() as value):
            return {"number": value}
        case text:
            return {"text": say(text)}
