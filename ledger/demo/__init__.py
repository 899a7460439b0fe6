"""A synthetic bank with two fiscal years of tapes, events and closes, and its subsidiary."""

import tomllib
from collections.abc import Callable
from importlib.resources import files
from operator import call
from pathlib import Path
from typing import Any

import tomli_w

from ledger.book import Book
from ledger.core.errors import Refusal
from ledger.demo.cases import cases, late_entry
from ledger.demo.tapes import ABROAD, tapes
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
    "Synthetic Finance Inc.": "合成データ・ファイナンス",
    "Synthetic Group": "合成データ銀行グループ",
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


def _packaged(name: str) -> str:
    return files(__name__).joinpath(name).read_text("utf-8")


def _policy(framework: str) -> dict[str, Any]:
    return tomllib.loads(_packaged("policy.toml")) | _POLICY_CHANGES.get(framework, {})


def _gloomier(framework: str, weights: tuple[float, ...], lgd: float) -> dict[str, Any]:
    policy = _policy(framework)
    for scenario, weight in zip(policy["scenarios"], weights, strict=True):
        scenario["weight"] = weight
    policy["measurement"]["lgd"] = lgd
    return policy


def build_demo(
    folder: str | Path,
    framework: str = "ifrs9",
    lang: str = "en",
    put_off: Callable[[Callable[[], None]], object] = call,
) -> Book:
    """Write the input files to `folder/inputs`, and record and close them in `folder/demo.book`.

    `folder/group.toml` joins that book to a subsidiary's. `put_off` is handed the work of
    building the subsidiary's book, which is otherwise done at once.
    """
    folder, inputs = Path(folder), Path(folder) / "inputs"
    for name in ("inputs", "demo.book", "subsidiary.book", "group.toml", "pack"):
        if (folder / name).exists():
            raise Refusal(say("demo.folder_in_use", folder=folder, name=name))
    inputs.mkdir(parents=True)

    def translated(text: Any) -> Any:
        return _JAPANESE.get(text, text) if lang == "ja" else text

    for path, text in {
        inputs / "parallel.toml": _packaged("parallel.toml"),
        inputs / "draft.toml": tomli_w.dumps(_gloomier(framework, (0.45, 0.05, 0.5), 0.5)),
        folder / "group.toml": _packaged("group.toml").format(entity=translated("Synthetic Group")),
    }.items():
        path.write_text(text, "utf-8")
    put_off(lambda: _build_subsidiary(folder, framework, translated))
    return _build_bank(folder, framework, translated)


def _policies(framework: str) -> dict[str, tuple[dict[str, Any], str, Any]]:  # not a message
    """By effective date: the policy, its reason, and its kind of change."""
    weaker = _gloomier(framework, (0.55, 0.1, 0.35), 0.48)
    return {
        QUARTER_ENDS[0]: (_policy(framework), "First policy", None),
        "2025-12-31": (weaker, "A weaker outlook and slower recoveries", "parameters"),
    }


def _build_bank(folder: Path, framework: str, translated: Callable[[Any], Any]) -> Book:
    inputs, policies = folder / "inputs", _policies(framework)
    entity = translated("Synthetic Bank")
    book = Book.create(folder / "demo.book", "JPY", entity=entity, actor="demo")
    events, since = cases(QUARTER_ENDS), ""
    for column in ("reason", "approver", "overlay"):
        events[column] = events[column].map(translated)
    for date, tape in zip(QUARTER_ENDS, tapes(QUARTER_ENDS), strict=True):
        if date == "2025-06-30":
            why = "A downgrade reached accounting after the close"  # not a message
            book.import_events(late_entry(), late=translated(why))
        if date in policies:
            (policy, why, change), path = policies[date], inputs / f"policy-{date}.toml"
            path.write_text(tomli_w.dumps(policy), "utf-8")
            book.set_policy(path, date, translated(why), change=change)
        new = events[(events["date"] > since) & (events["date"] <= date)]
        new.dropna(axis=1, how="all").to_csv(inputs / f"events-{date}.csv", index=False)
        tape.to_csv(inputs / f"tape-{date}.csv", index=False)
        book.import_events(inputs / f"events-{date}.csv")
        book.import_tape(inputs / f"tape-{date}.csv", date, source="core", allow_exits=True)
        book.close(date)
        since = date
    return book


def _build_subsidiary(folder: Path, framework: str, translated: Callable[[Any], Any]) -> None:
    """A small book in dollars under the bank's policies, from the day that it joined the group."""
    entity, dates = translated("Synthetic Finance Inc."), QUARTER_ENDS[6:]
    book = Book.create(folder / "subsidiary.book", "USD", entity=entity, actor="demo")
    for date, (policy, why, change) in _policies(framework).items():
        book.set_policy(policy, date, translated(why), change=change)
    for date, tape in zip(dates, tapes(dates, ABROAD), strict=True):
        book.import_tape(tape.assign(region="Overseas"), date, source="core", allow_exits=True)
        book.close(date)
