"""The times of commits: doubting a clock that has jumped, and correcting what a wrong one stamped.

A stamp is hashed, so it never changes. A later commit gives the true times in its details.
"""

import os
from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime, timedelta

from ledger.core.errors import Refusal
from ledger.messages import Message, say
from ledger.store.records import Commit

LONGEST_PAUSE = timedelta(days=400)
"""A book that is closed only once a year is not questioned."""
USUAL_DRIFT = timedelta(minutes=5)
LARGEST_LAG = timedelta(days=1)
"""A clock that is set to the wrong time zone is out by less than this."""
TRUE_TIMES = "true_times"
"""The key of a commit's details that holds corrected times, by commit number."""


def now() -> datetime:
    """The time by this machine's clock."""
    return datetime.now(UTC)


def stamp(moment: datetime) -> str:
    """A time as commits store it, which sorts as text."""
    return moment.astimezone(UTC).isoformat(timespec="microseconds").replace("+00:00", "Z")


def moment_of(given: str | datetime | date) -> datetime:
    """A bare date means the end of that day, and a time with no zone is in UTC."""
    text = given.isoformat() if isinstance(given, date) else str(given)
    try:
        moment = datetime.fromisoformat(f"{text}T23:59:59.999999" if len(text) == 10 else text)
    except ValueError:
        raise Refusal(say("store.bad_known_at", text=text)) from None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def true_times(commits: Sequence[Commit]) -> list[str]:
    """Each commit's stamp, or the time that the latest correction gave it."""
    corrected = {n: t for c in commits for n, t in c.detail.get(TRUE_TIMES, {}).items()}
    return [corrected.get(str(commit.id), commit.time) for commit in commits]


def is_today(day: str) -> bool:
    """Whether the clock shows this ISO date, here or in UTC."""
    return day in (now().date().isoformat(), today())


def today() -> str:
    """The date that the user sees on this machine's clock."""
    return now().astimezone().date().isoformat()


def check_clock(times: Sequence[str]) -> list[Message]:
    """Refuse a clock that is far from the last commit's time. Gives a notice if it is a bit behind.

    `ECL_LEDGER_TODAY` vouches for the clock after a long pause.
    """
    gap = now() - datetime.fromisoformat(times[-1])
    facts = {"now": _shown(stamp(now())), "commit": len(times), "last": _shown(times[-1])}
    if gap > LONGEST_PAUSE and not is_today(os.environ.get("ECL_LEDGER_TODAY", "").strip()):
        raise Refusal(say("clock.far_ahead", days=gap.days, **facts))
    if -gap > LARGEST_LAG:
        raise Refusal(say("clock.far_behind", **facts))
    return [say("clock.behind", **facts)] if -gap > USUAL_DRIFT else []


def corrections(
    commits: Sequence[Commit], stated: Mapping[int, str | datetime | date]
) -> dict[str, str]:
    """New times, by commit number, for the commits that are dated after now and those `stated`.

    A commit whose time is not stated gets the latest that it can have had: that of the next commit.
    Refuses a time for a commit that no wrong clock is known to have stamped, and one out of order.
    """
    times, following = true_times(commits), stamp(now())
    doubted = {c.id for c, t in zip(commits, times, strict=True) if t > following or t != c.time}
    if unknown := [number for number in stated if number not in doubted]:
        raise Refusal(say("clock.not_misdated", commit=unknown[0]))
    found = {}
    for number, time in reversed(list(enumerate(times, 1))):
        true = _stated(number, stated[number]) if number in stated else min(time, following)
        if true > following:
            raise Refusal(say("clock.too_late", commit=number, latest=_shown(following)))
        if true != time and number not in doubted:
            raise Refusal(say("clock.too_early", commit=number, earliest=_shown(time)))
        if true != time:
            found[str(number)] = true
        following = true
    return found


def _stated(number: int, time: str | datetime | date) -> str:
    try:
        return stamp(moment_of(time))
    except (Refusal, OverflowError):
        raise Refusal(say("clock.not_a_time", commit=number, text=str(time))) from None


def corrections_told(commits: Sequence[Commit]) -> list[Message]:
    """A notice for each commit that corrected times, since an auditor should know of it."""
    return [
        told(commits, commit.id, commit.detail[TRUE_TIMES])
        for commit in commits
        if commit.detail.get(TRUE_TIMES)
    ]


def told(commits: Sequence[Commit], by: int, corrected: Mapping[str, str]) -> Message:
    """Which commits the commit `by` corrects, with the first one's stamp and its true time."""
    first = min(map(int, corrected))
    return say(
        "clock.corrected",
        by=by,
        count=len(corrected),
        first=first,
        stamped=_shown(commits[first - 1].time),
        true=_shown(corrected[str(first)]),
    )


def _shown(time: str) -> str:
    return f"{time[:10]} {time[11:16]} UTC"
