"""The record itself: the commits, one commit's events, and one event."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import tomli_w

from ledger.core.arrays import NONE, otherwise
from ledger.core.dates import UNIX_EPOCH, iso
from ledger.policy.policy import Policy
from ledger.queries.records import (
    EVENT_TABLES,
    SEALING,
    Commit,
    Seal,
    Search,
    Snapshot,
    accepted_warnings,
    commits_table,
    events_table,
    withdrawals,
)
from reports.notes.text import Phrase
from reports.web.cells import facts, shown, term
from reports.web.listing import Listing, on_the_page
from reports.web.page import Page
from reports.web.visit import Unanswerable, Visit

_COMMITS = (
    *("commit", "time", "actor", "action", "subject", "events", "reason", "late", "approver"),
    *("actor_identity", "approver_identity"),
)
_NUMBERS = re.compile(r"\[\n((?: +[-+.e0-9]+,\n)+) *\]")
_RECORDING = ("commit", "recorded", "actor")


def _with_status(visit: Visit, events: pa.Table) -> pa.Table:
    """Whether each event counts in the view and, if not, why."""
    view = visit.view
    statuses = {
        "recorded_later": events["commit"].to_numpy() > view.snapshot.head.id,
        "reversed": np.isin(events["number"].to_numpy(), view.events.reversed),
        "dated_later": events["date"].cast(pa.int32()).to_numpy() + UNIX_EPOCH > view.day,
    }
    place = np.select(list(statuses.values()), range(len(statuses)), len(statuses))
    return events.append_column("status", pa.array([*statuses, "counted"]).take(place))


def _found(book: Snapshot, search: Search) -> pa.Table:
    """With the currency of each event's amounts, which only an origination states."""
    table, events = events_table(book, search), book.events
    currency = np.full(events.size + 1, NONE, dtype=np.int32)
    for block in events.recorded:
        if block.kind == "origination" and "currency" in block.columns:
            currency[block["instrument"]] = otherwise(
                block["currency"], currency[block["instrument"]]
            )
    stated = np.flatnonzero(currency != NONE)
    places = events.names["instrument"].take(stated).codes(table["instrument"].combine_chunks())
    own = np.append(currency[stated], NONE)[places]
    own[pc.equal(table["event"], "overlay").to_numpy()] = NONE
    named = events.words.decode(own).fill_null(events.currency)
    place = table.column_names.index("amount") + 1
    return table.add_column(
        place, "own_currency", pc.if_else(table["amount"].is_valid(), named, None)
    )


def events_listing(visit: Visit, search: Search) -> Listing:
    """Events that do not count in the view are listed too, since they explain other views."""
    book = visit.latest
    if search.commit:
        table = visit.shelf.events.get((book.head.hash, search), lambda: _found(book, search))
    else:
        table = _found(book, search)
    table = _with_status(visit, table)
    own = ["instrument"] if search.instrument is None else ["recorded", "actor", "commit"]
    columns = ["number", "date", "event", *own, "status", "amount", "own_currency"]
    apart = (*columns, *_RECORDING, "instrument", "policy")
    details = [name for name in table.column_names if name not in apart]
    order = "number" if search.instrument is None else "-date"
    return Listing(visit, table, columns, details, order=order)


def commits(visit: Visit) -> Page:
    """The list of commits, newest first."""
    listing = Listing(visit, commits_table(visit.known), _COMMITS, order="-commit")
    return Page("commits", Phrase("web.commits.title"), listing=listing)


def _asked_number(visit: Visit, what: str, last: int) -> int:
    if not 1 <= (number := visit.number("number")) <= last:
        raise Unanswerable(
            Phrase(f"web.wrong.{what}", value=str(number), last=str(last)),
            404,
            [(Phrase("web.commits.title"), visit.link("/commits"))],
        )
    return number


def _recorded(visit: Visit, commit: Commit) -> dict[str, Any]:
    row = commits_table(visit.latest.at(commit.id)).slice(commit.id - 1).to_pylist()[0]
    return dict(row)


def commit(visit: Visit) -> Page:
    """One commit and its events. An unknown number is not found."""
    found = visit.latest.commits[_asked_number(visit, "commit", visit.latest.head.id) - 1]
    row = _recorded(visit, found) | {"previous_hash": found.previous_hash}
    row |= {"commit": None, "public_key": found.public_key, "engine": found.detail.get("engine")}
    if withdrawal := withdrawals(visit.latest).get(found.id):
        row["withdrawn_by"] = withdrawal.id
    day = Seal(found).day if found.action in SEALING else visit.day
    values = {
        "number": found.id,
        "facts": facts(visit, row),
        "warnings": accepted_warnings(found),
        "then": visit.link("/", visit.at(day, found.id)),
        "is_close": found.action in SEALING,
    }
    listing = _events_of(visit, found) if row["events"] else None
    return Page("commit", Phrase("web.commit.title", number=str(found.id)), values, listing)


def _events_of(visit: Visit, commit: Commit) -> Listing:
    """A tape may bring millions, so only one page of them is read if that will do."""
    if visit.asked.keys() & {"q", "sort", "download"}:
        return events_listing(visit, Search(commit=commit.id))
    blocks = visit.latest.stored_by(commit.id)
    numbers = range(blocks[0].first_id, blocks[-1].last_id + 1)
    listing = events_listing(visit, Search(numbers=on_the_page(visit, numbers)))
    return replace(listing, excerpt_of=len(numbers))


def policy_text(policy: Policy) -> str:
    """As TOML, with each list of numbers on one line."""
    text = tomli_w.dumps(policy.as_written())
    return _NUMBERS.sub(lambda found: f"[{' '.join(found[1].split())[:-1]}]", text)


def event(visit: Visit) -> Page:
    """One event, and its reversal if it has one. An unknown number is not found."""
    book = visit.latest
    last = max((b.last_id for b in book.blocks if b.table_name in EVENT_TABLES), default=0)
    number = _asked_number(visit, "event", last)
    block, by = book.event(number), book.commits[book.commits_of([number])[0] - 1]
    (row,) = _with_status(
        visit, _found(book, Search(numbers=range(number, number + 1)))
    ).to_pylist()
    status, policy = row.pop("status"), row.pop("policy", None)
    recorded = _recorded(visit, by)
    values = {
        "status": shown(visit, "status", status),
        "what": facts(visit, {n: v for n, v in row.items() if n not in ("number", *_RECORDING)}),
        "who": facts(visit, recorded | {"events": None, "subject": None}),
        "policy": policy and policy_text(Policy.model_validate_json(policy)),
        "effect": visit.link(
            "/compare", known_at=by.id, then=iso(visit.day), then_known_at=by.id - 1
        ),
    }
    kind = term(visit, f"web.event.{block.kind}")
    return Page("event", Phrase("web.event_page.title", number=str(number), kind=kind), values)
