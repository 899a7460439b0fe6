"""A synthetic bank with two fiscal years of tapes, events and closes."""

import tomllib
from importlib.resources import files
from pathlib import Path
from typing import Any

import tomli_w

from ledger.book import Book
from ledger.core.errors import Refusal
from ledger.demo.cases import cases, late_entry
from ledger.demo.tapes import tapes
from ledger.messages import say

QUARTER_ENDS = [
    f"{year}-{month_end}"
    for year in (2024, 2025, 2026)
    for month_end in ("03-31", "06-30", "09-30", "12-31")
][:9]
LAST_YEAR = QUARTER_ENDS[4], QUARTER_ENDS[8]
PARALLEL_DATES = QUARTER_ENDS[4:]
"""Those with a year of history behind them, from which the loss rates are estimated."""

# The demo's own reasons and names, which are recorded in its book like a user's.
_JAPANESE = {  # not a message
    "Synthetic Bank": "合成データ銀行",
    "First policy": "会計方針の初回設定",
    "A downgrade reached accounting after the close": "格下げの連絡が決算後に届いた",
    "A weaker outlook and slower recoveries": "経済見通しの悪化と回収の長期化",
    "Rate reset": "金利の更改",
    "Lost its largest customer": "最大の取引先を失った",
    "building costs": "建設費の高騰",
    "Rising building costs are not yet in the grades": "建設費の上昇が格付にまだ反映されていない",
    "credit committee": "審査委員会",
}

# The keys in which a framework's demo differs from policy.toml, which follows IFRS 9.
_POLICY_CHANGES = {
    "asbj": {
        "framework": "asbj",
        "staging": {"rules": ["past_due", "borrower_category", "forbearance"], "rebut": "eligible"},
    }
}


def _policy(framework: str) -> dict[str, Any]:
    policy = tomllib.loads(files(__name__).joinpath("policy.toml").read_text("utf-8"))
    return policy | _POLICY_CHANGES.get(framework, {})


def _gloomier(policy: dict[str, Any]) -> dict[str, Any]:
    for scenario, weight in zip(policy["scenarios"], (0.55, 0.1, 0.35), strict=True):
        scenario["weight"] = weight
    policy["measurement"]["lgd"] = 0.48
    return policy


def build_demo(folder: str | Path, framework: str = "ifrs9", lang: str = "en") -> Book:
    """Write the input files to `folder/inputs`, and record and close them in `folder/demo.book`."""
    inputs = Path(folder) / "inputs"
    for name in ("inputs", "demo.book", "pack"):
        if (Path(folder) / name).exists():
            raise Refusal(say("demo.folder_in_use", folder=folder, name=name))
    inputs.mkdir(parents=True)
    (inputs / "parallel.toml").write_bytes(files(__name__).joinpath("parallel.toml").read_bytes())

    def translated(text: Any) -> Any:
        return _JAPANESE.get(text, text) if lang == "ja" else text

    entity = translated("Synthetic Bank")
    book = Book.create(Path(folder) / "demo.book", "JPY", entity=entity, actor="demo")

    def set_policy(policy: dict[str, Any], date: str, reason: str, **kind: Any) -> None:
        path = inputs / f"policy-{date}.toml"
        path.write_text(tomli_w.dumps(policy), "utf-8")
        book.set_policy(path, date, translated(reason), **kind)

    set_policy(_policy(framework), QUARTER_ENDS[0], "First policy")
    events, since = cases(QUARTER_ENDS), ""
    for column in ("reason", "approver", "overlay"):
        events[column] = events[column].map(translated)
    for date, tape in zip(QUARTER_ENDS, tapes(QUARTER_ENDS), strict=True):
        if date == "2025-06-30":
            why = "A downgrade reached accounting after the close"  # not a message
            book.import_events(late_entry(), late=translated(why))
        if date == "2025-12-31":
            why = "A weaker outlook and slower recoveries"  # not a message
            set_policy(_gloomier(_policy(framework)), date, why, change="parameters")
        new = events[(events["date"] > since) & (events["date"] <= date)]
        new.dropna(axis=1, how="all").to_csv(inputs / f"events-{date}.csv", index=False)
        tape.to_csv(inputs / f"tape-{date}.csv", index=False)
        book.import_events(inputs / f"events-{date}.csv")
        book.import_tape(inputs / f"tape-{date}.csv", date, source="core", allow_exits=True)
        book.close(date)
        since = date
    return book
