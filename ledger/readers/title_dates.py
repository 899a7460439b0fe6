"""The dates that a file's titles state, to compare with the date that it is given as."""

import re
import unicodedata
from collections.abc import Iterable

from ledger.core.dates import EARLIEST, LATEST
from ledger.readers.date_forms import CERTAIN, PERIOD, readings_of

_MONTH = r"(?<![a-z])(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DAY = r"\d\d?(?:st|nd|rd|th)?"
_YEAR = r"(?:(?:令和|平成|(?<![a-z])[rh])\.? ?(?:\d\d?|元)|\d{4})"
# Longer forms come first, so that a day is not taken for its month.
_FORMS = (
    rf"{_YEAR} ?年 ?\d\d? ?月(?: ?\d\d? ?日|末)?",
    rf"{_YEAR}[-/.]\d\d?[-/.]\d\d?",
    r"\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)",
    rf"{_DAY}[- ]?{_MONTH}[-, ]*(?:\d{{4}}|\d\d)",
    rf"{_MONTH} ?{_DAY},? \d{{4}}",
    rf"{_MONTH}[-, ]*\d{{4}}",
    rf"{_YEAR}[-/.]\d\d?(?![-/.]\d)",
    r"(?:19|20)\d{4}(?:\d\d)?",
)
# The day on which a report was run says nothing of the day that it shows.
_RUN = (
    r"(?:\b(?:printed|print|exported|export|generated|created|prepared|extracted|run)"
    r"(?: on| at| date)?|(?:作成|出力|印刷|抽出|処理|発行)(?:年月)?(?:日時?)?)[ :]*"
)
_DATE = re.compile(
    rf"(?P<run>{_RUN})?(?<!\d)(?P<date>{'|'.join(_FORMS)})(?!\d)"
    r"(?P<made> ?(?:作成|出力|印刷)(?![日年者:]))?"
)


def days_stated(titles: Iterable[str], order: str | None) -> list[int]:
    """A month counts as its last day, and 03/04/2026 as both days unless `order` says which."""
    text = unicodedata.normalize("NFKC", "  ".join(title[:500] for title in titles)).lower()
    days: list[int] = []
    for found in _DATE.finditer(text.replace("_", " ")):
        if not (found["run"] or found["made"]):
            readings = readings_of(re.sub(r"^(\d{4})(\d\d)$", r"\1-\2", found["date"]))
            wanted = (CERTAIN, PERIOD, *([order] if order else ["dmy", "mdy"]))
            days += [readings[how] for how in wanted if how in readings]
    return [day for day in dict.fromkeys(days) if EARLIEST <= day <= LATEST]
