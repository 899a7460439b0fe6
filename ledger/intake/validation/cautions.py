"""Input that may be right, but is often a slip. It is recorded, with a note."""

import numpy as np

from ledger.core.arrays import Mask, Rows, given, marked, sums
from ledger.core.dates import LATEST, iso
from ledger.events.block import gathered
from ledger.events.choices import InstrumentKind
from ledger.events.log import Events
from ledger.events.names import Names
from ledger.intake.events_file import EventsFile
from ledger.intake.validation.facilities import facility_cautions
from ledger.intake.validation.invoices import invoices_among
from ledger.messages import say
from ledger.policy.policy import Policy
from ledger.projections.cash_flows import listed_on
from ledger.projections.facilities import memberships
from ledger.projections.policies import policy_versions
from ledger.projections.positions import Positions
from ledger.projections.running import principal_by_day
from ledger.readers import key_of


def _naming(message_code: str, names: Names, codes: np.ndarray) -> list[str]:
    codes = np.unique(codes)
    return [say(message_code, names=names.some_of(codes))] if len(codes) else []


def event_cautions(file: EventsFile, events: Events, keep: Mask) -> list[str]:
    """Notices on the kept rows of an events file, such as a loan that is born past maturity."""
    instruments, borrowers = events.names["instrument"], events.names["borrower"]
    lent = gathered(events.blocks(("origination", "amendment"), "borrower"), ["borrower"])
    strangers = (
        keep
        & given(file["borrower"])
        & ~marked(lent["borrower"], len(borrowers) + 1)[file["borrower"]]
    )
    found = _naming(
        "cautions.borrowers_without_instruments", borrowers, file["borrower"][strangers]
    )

    overdue = (
        keep
        & file.is_a("origination")
        & ~given(file["source"])
        & ~np.isin(file["kind"], (InstrumentKind.TRADE_RECEIVABLE, InstrumentKind.CONTRACT_ASSET))
    )
    overdue &= given(file["maturity"]) & (file["maturity"] < file["date"])
    found += _naming("cautions.matured_at_origination", instruments, file["instrument"][overdue])

    if len(recovering := file["instrument"][keep & file.is_a("recovery")]):
        positions = Positions(events, LATEST)
        beyond = (positions.balances.total("recovered") > positions.balances.total("written_off"))[
            recovering
        ]
        found += _naming("cautions.recovered_beyond_write_off", instruments, recovering[beyond])

    if (scheduled := keep & file.is_a("instalment")).any():
        found += _naming(
            "cautions.schedule_short_of_principal",
            instruments,
            _partly_scheduled(events, np.unique(file["instrument"][scheduled])),
        )

    if (repaid := keep & file.is_a("repayment")).any():
        payers, days = file["instrument"][repaid], file["date"][repaid]
        left = principal_by_day(events, marked(payers, events.size)).on(payers, days)
        found += _naming("cautions.overpaid", instruments, payers[left < 0])

    if (limited := keep & (given(file["limit"]) | given(file["facility"]))).any():
        days = file["date"][limited]
        found += facility_cautions(
            Positions(events, int(days.max())), file["instrument"][limited], int(days.min()) - 1
        )

    first = [version.day for version in policy_versions(events)[:1]]
    if first and (keep & file.is_a("adoption") & (file["date"] != first[0])).any():
        found.append(say("cautions.policy_not_on_adoption_day", date=iso(first[0])))
    return found


def _partly_scheduled(events: Events, rows: Rows) -> Rows:
    """The last instalment is the maturity, so a missing one can put a loan in default."""
    their_events = events.only(rows)
    then = Positions(their_events, Positions(their_events, LATEST).latest("instalment").day)
    listed = listed_on(then.events, "instalment", np.asarray(then.day))
    # An invoice's overdue instalments are still owed as such.
    counts = invoices_among(events, rows, LATEST)[listed["instrument"]]
    to_come = listed["amount"] * (counts | (listed["due"] > listed["date"]))
    return rows[sums(listed["instrument"], to_come, len(rows)) < then.balances.principal]


def unknown_grades(events: Events, policy: Policy, day: int) -> list[str]:
    """A notice of the grades that a policy lacks, among those held on its first day or later."""
    positions = Positions(events, day)
    later = gathered(events.blocks("rating"), ["date", "grade"])
    held = np.concatenate(
        [
            positions.credit.rating["grade"][positions.balances.is_open],
            later["grade"][later["date"] > day],
        ]
    )
    if any(version.day > day for version in policy_versions(events)):
        held = positions.credit.rating["grade"][positions.balances.is_open]
    unlisted = ~events.words.table(dict.fromkeys(policy.grade_names, True), False)[held]
    return _naming("cautions.grades_not_in_policy", events.words, held[unlisted & given(held)])


def _stem(name: str) -> str:
    return key_of(name).removesuffix("s")


def misspelt_segments(events: Events) -> list[str]:
    """Notices of segments that the policy spells otherwise, which so take the general settings."""
    found: list[str] = []
    for version in policy_versions(events)[-1:]:
        named = version.policy.segments
        meant = {_stem(name): name for name in named}
        # A book may have as many facilities as borrowers, and they are words too.
        others = ~marked(memberships(events)[1], len(events.words))
        for code in np.flatnonzero(others).tolist():
            word = events.words.listed[code]
            if word not in named and _stem(word) in meant:
                positions = Positions(events, LATEST)
                if (positions.balances.is_open & (positions.terms.term("segment") == code)).any():
                    found.append(
                        say(
                            "cautions.segment_spelt_otherwise",
                            segment=word,
                            meant=meant[_stem(word)],
                        )
                    )
    return found
