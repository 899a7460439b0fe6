"""The register of overlays: what each added at each close, why, and on whose authority."""

from typing import Any

import numpy as np
import pandas as pd

from ledger.auditing.event_log import Search, events_table
from ledger.calibration.backtests.tables import finished, ratio
from ledger.calibration.book_history import BookHistory, Readable
from ledger.calibration.fit import Chart, Fit
from ledger.core import progress
from ledger.core.arrays import NO_AMOUNT, NONE
from ledger.core.dates import DateLike, add_months, date_of, iso, whole_months
from ledger.core.errors import Refusal
from ledger.core.money import to_major
from ledger.events.attributes import attributes_of, shown_as
from ledger.events.terms import OVERLAY_PICKS
from ledger.messages import say
from ledger.store.seals import current_seals
from ledger.store.snapshot import KnownAt, Snapshot
from ledger.valuation.overlays import overlays_in_force, size_of
from ledger.valuation.view import View

Row = dict[str, Any]

_LONG_STANDING_MONTHS = 12
_AUTHORITY = ("expires", "reason", "recorded_by", "approver")
_AMOUNTS = (
    *("date", "overlay", "movement", "opening", "change", "amount", "share_of_ecl", "age_months"),
    *_AUTHORITY,
)


def overlay_register(
    book: Readable,
    start: DateLike | None = None,
    end: DateLike | None = None,
    *,
    known_at: KnownAt = None,
) -> Fit:
    """Every overlay up to `end`, with its amount as sealed at each close after `start`.

    An `end` that is not closed is valued as it is now known.
    """
    history = BookHistory(book, None, known_at)
    if end is None:
        end = date_of(history.events.rows("overlay")["date"].max(initial=history.last_day))
    snapshot, (first, last) = history.snapshot, history.window(start, end)
    entries = _entries(snapshot, last)
    if not entries:
        raise Refusal(say("backtests.no_overlays", date=iso(last)))

    days = sorted({last, *(day for day in current_seals(snapshot) if day < last)})
    closes, amounts = _at_each_date(snapshot, days, entries)
    names = sorted({entry["overlay"] for entry in entries.values()})
    register = [_standing(name, entries, amounts, last) for name in names]
    closes, amounts = ([row for row in rows if row["date"] > first] for rows in (closes, amounts))

    decimals, held = snapshot.events.decimals, {(r["overlay"], r["date"]): r for r in amounts}
    series = {
        name: [
            float(to_major(held.get((name, close["date"]), {"amount": 0})["amount"], decimals))
            for close in closes
        ]
        for name in names
    }
    dates = [iso(close["date"])[:7] for close in closes]
    return finished(
        say("backtests.overlays_title", date=iso(last)),
        {
            "register": pd.DataFrame(register),
            "closes": pd.DataFrame(closes),
            "amounts": pd.DataFrame(amounts, columns=_AMOUNTS),
            "entries": pd.DataFrame(entries.values()),
        },
        {"start": iso(first), "end": iso(last)},
        snapshot,
        _warnings(register, last),
        Chart(say("backtests.overlays_chart"), dates, series, "date"),
    )


def _entries(snapshot: Snapshot, last: int) -> dict[int, Row]:
    """Every overlay event up to a day, reversed or not, by its number and in order of effect."""
    events = snapshot.events
    found = events_table(snapshot, Search(kind="overlay", last_day=last)).to_pylist()
    picks = dict.fromkeys([*OVERLAY_PICKS, *attributes_of(events)])
    entries: dict[int, Row] = {}
    latest: dict[str, Row] = {}
    for event in sorted(found, key=lambda event: (event["date"], event["number"])):
        amount, percentage = event["amount"], event.get("percentage")
        scope = (f"{shown_as(n)}={event[n]}" for n in picks if event.get(n) is not None)
        entry = entries[event["number"]] = {
            "date": event["date"].toordinal(),
            "overlay": event["overlay"],
            "entry": "reversed",
            "amount": NO_AMOUNT if amount is None else int(amount.scaleb(events.decimals)),
            "percentage": np.nan if percentage is None else percentage,
            "applies_to": "; ".join(scope) or None,
            "expires": event["expires"].toordinal(),
            "reason": event["reason"],
            "recorded_by": event["actor"],
            "approver": event["approver"],
            "commit": event["commit"],
        }
        if event["reversed_by"] is None:
            entry["entry"] = _kind_of(entry, latest.get(entry["overlay"]))
            latest[entry["overlay"]] = entry
    return entries


def _size(entry: Row) -> tuple[int, float]:
    return entry["amount"] * (entry["amount"] != NO_AMOUNT), np.nan_to_num(entry["percentage"])


def _kind_of(entry: Row, previous: Row | None) -> str:
    """What an entry does to the overlay of its name."""
    if not any(_size(entry)):
        return "released"
    if previous is None:
        return "new"
    if previous["entry"] == "released" or previous["expires"] + 1 < entry["date"]:
        return "reinstated"
    same = _size(entry) == _size(previous) and entry["applies_to"] == previous["applies_to"]
    return "extended" if same and entry["expires"] > previous["expires"] else "changed"


def _status(entry: Row | None, day: int) -> str:
    """Of an overlay whose latest entry this is. With none, all its entries were reversed."""
    if entry is None:
        return "reversed"
    if entry["entry"] == "released":
        return "released"
    return "expired" if entry["expires"] < day else "in_force"


def _at_each_date(
    snapshot: Snapshot, days: list[int], entries: dict[int, Row]
) -> tuple[list[Row], list[Row]]:
    """A row for each date, and one for each overlay that was held on it or on the date before."""
    closes: list[Row] = []
    amounts: list[Row] = []
    before: dict[str, Row] = {}
    since: dict[str, int] = {}
    for done, day in enumerate(days):
        progress.report(say("backtests.reading_closes"), done, len(days))
        view = View.of(snapshot, day, None)
        known = view.events.rows("overlay")
        standing = [entries[number] for number in known["number"][known["date"] <= day].tolist()]
        latest = {entry["overlay"]: entry for entry in standing}
        since |= {entry["overlay"]: entry["date"] for entry in reversed(standing)}
        sizes = {o.name: size_of(o, view.results) for o in overlays_in_force(view.events, day)}
        ecl, booked = (int(view.results[name].sum()) for name in ("ecl", "overlay"))

        rows = {}
        for name in sorted(before.keys() | {name for name, size in sizes.items() if size}):
            amount, opening = sizes.get(name, 0), before[name]["amount"] if name in before else 0
            rows[name] = {
                "date": day,
                "overlay": name,
                "movement": _movement(_status(latest.get(name), day), opening, amount),
                "opening": opening,
                "change": amount - opening,
                "amount": amount,
                "share_of_ecl": ratio(amount, ecl),
                "age_months": int(whole_months(since[name], day)),
            } | {key: (latest.get(name) or before[name])[key] for key in _AUTHORITY}
        amounts += rows.values()
        before = {name: row for name, row in rows.items() if row["amount"]}
        closes.append(
            {
                "date": day,
                "closed": view.seal is not None,
                "count": len(before),
                "overlays": booked,
                "not_booked": sum(sizes.values()) - booked,
                "ecl": ecl,
                "share_of_ecl": ratio(booked, ecl),
            }
        )
    return closes, amounts


def _movement(status: str, opening: int, amount: int) -> str:
    if status != "in_force":
        return status
    if not opening:
        return "new"
    return "unchanged" if amount == opening else "increased" if amount > opening else "decreased"


def _standing(name: str, entries: dict[int, Row], amounts: list[Row], day: int) -> Row:
    """One overlay's line in the register. Its age runs from its first entry, through any gap."""
    every = [entry for entry in entries.values() if entry["overlay"] == name]
    live = [entry for entry in every if entry["entry"] != "reversed"]
    first, latest = (live or every)[0], (live or every)[-1]
    status = _status(latest if live else None, day)
    ended = {"released": latest["date"], "expired": latest["expires"]}.get(status, NONE)
    own = [row for row in amounts if row["overlay"] == name and row["amount"]]
    now = own[-1] if own and own[-1]["date"] == day else {"amount": 0, "share_of_ecl": 0.0}
    return {
        "overlay": name,
        "status": status,
        "amount": now["amount"],
        "share_of_ecl": now["share_of_ecl"],
        "peak": max((row["amount"] for row in own), key=abs, default=0),
        "since": first["date"],
        "ended": ended,
        "age_months": int(whole_months(first["date"], day if ended == NONE else ended))
        * bool(live),
        "changes": max(len(live) - 1, 0),
        **{key: latest[key] for key in ("applies_to", *_AUTHORITY)},
    }


def _warnings(register: list[Row], day: int) -> list[str]:
    found: list[str] = []
    for row in register:
        if row["status"] != "in_force":
            continue
        if add_months(row["since"], _LONG_STANDING_MONTHS) < day:
            since = iso(row["since"])
            found.append(say("backtests.overlay_long_standing", name=row["overlay"], since=since))
        if row["recorded_by"].casefold() == row["approver"].casefold():
            found.append(say("backtests.overlay_self_approved", name=row["overlay"]))
    return found
