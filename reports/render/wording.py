"""Notes put into a language: phrases from TOML files, and amounts, rates and dates as printed."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import ROUND_DOWN, ROUND_HALF_UP, Decimal
from pathlib import Path
from typing import Any

from babel.dates import format_date
from babel.lists import format_list

from ledger.core.errors import Refusal
from ledger.core.money import to_major
from ledger.messages import LANGUAGES, in_language, listing, say
from ledger.messages.phrase_files import filled, phrases_in
from ledger.policy.closing import Disclosure
from ledger.queries.figures import View
from reports.notes.text import Amount, Name, Number, Phrase, Rate, Text

UNITS = {"units": 0, "thousands": 3, "millions": 6}
ROUNDINGS = {"round": ROUND_HALF_UP, "truncate": ROUND_DOWN}
NIL = "–"

PHRASE_FILES = tuple(sorted((Path(__file__).parent / "phrases").glob("*.toml")))
_LOCALES = {"en": "en_GB", "ja": "ja"}


@dataclass(frozen=True)
class Wording:
    """Call it with any `Text`, or use `say` with a phrase's key. It returns plain text."""

    lang: str = "en"
    currency: str = ""
    decimals: int = 0
    units: str = "units"
    rounding: str = "round"
    names: Mapping[str, str] = field(default_factory=dict)
    """The entity's display names."""
    more_phrases: tuple[Path, ...] = ()
    """Further phrase files, for a page that has words of its own."""
    line_breaks: bool = False
    """Whether to keep those that phrases have for use as column headings."""

    def __post_init__(self) -> None:
        for option, choices in (("lang", LANGUAGES), ("units", UNITS), ("rounding", ROUNDINGS)):
            if (value := getattr(self, option)) not in choices:
                raise Refusal(
                    say(
                        "output.unknown_choice",
                        option=option,
                        value=value,
                        choices=listing(choices),
                    )
                )

    @classmethod
    def of(cls, view: View, lang: str = "en", **options: Any) -> "Wording":
        """In a book's currency, with the display names of the policy in force."""
        options.setdefault("names", disclosure_of(view, lang).names)
        return cls(lang, view.events.currency, view.events.decimals, **options)

    def __call__(self, text: Text | None) -> str:
        match text:
            case None:
                return ""
            case str():
                return str(in_language(text, self.lang))
            case Phrase():
                template = phrases_in(PHRASE_FILES + self.more_phrases)[text.key][self.lang]
                if not self.line_breaks:
                    template = template.replace("\n", " " if self.lang == "en" else "")
                return filled(template, {name: self._within(v) for name, v in text.values})
            case Name():
                return self.names.get(text.word, text.word)
            case Amount():
                return self.amount(text.minor)
            case Rate():
                return self.rate(text)
            case Number():
                return self._minus(f"{abs(text.value):,.{text.decimals}f}", text.value < 0)
            case date():
                return format_date(text, "long", _LOCALES[self.lang]).replace(" ", "\xa0")
            case tuple() if self.lang == "ja":
                return "、".join(map(self._within, text))
            case tuple():
                return format_list(
                    [self._within(item) for item in text], locale=_LOCALES[self.lang]
                )
            case _:
                return self._minus(f"{Decimal(f'{abs(text):.12g}'):,f}", text < 0)

    def say(self, key: str, /, **values: Text) -> str:
        """The phrase with this key, with its blanks filled."""
        return self(Phrase(key, **values))

    def amount(self, minor: int) -> str:
        """As in a table. Nothing at all is a dash; something too small for the unit is 0."""
        if minor == 0:
            return NIL
        if minor < 0 and self.lang == "en":
            return f"({self._digits(minor)})"
        return self._minus(self._digits(minor), minor < 0)

    def rate(self, rate: Rate) -> str:
        """As a percentage: to the rate's `decimals`, or in full if it is `exact`."""
        percent = Decimal(f"{abs(rate.fraction):.12g}").scaleb(2)
        step = Decimal(1).scaleb(-rate.decimals)
        shown = percent if rate.exact else percent.quantize(step, ROUND_HALF_UP)
        return self._minus(f"{shown:,f}%", rate.fraction < 0)

    def short_date(self, day: date) -> str:
        """With the month abbreviated, for a column heading."""
        return format_date(day, "medium", _LOCALES[self.lang])

    @property
    def unit(self) -> str:
        """Such as `JPY millions` or `百万円`."""
        return self.say(f"unit.{self.units}", currency=self._currency)

    @property
    def _currency(self) -> str:
        if self.lang == "en":
            return self.currency
        from babel.numbers import get_currency_name

        return "円" if self.currency == "JPY" else get_currency_name(self.currency, locale="ja")

    def _within(self, text: Text) -> str:
        """In a sentence, an amount carries its unit."""
        if not isinstance(text, Amount):
            return self(text)
        if text.exact and self.units != "units":
            return replace(self, units="units")._within(text)
        figure = self._minus(self._digits(text.minor), text.minor < 0)
        return self.say(f"money.{self.units}", figure=figure, currency=self._currency)

    def _digits(self, minor: int) -> str:
        size = to_major(abs(minor), self.decimals)
        if power := UNITS[self.units]:
            size = size.scaleb(-power).quantize(Decimal(1), ROUNDINGS[self.rounding])
        return f"{size:,f}"

    def _minus(self, figure: str, negative: bool) -> str:
        return ("△" if self.lang == "ja" else "−") * negative + figure


def disclosure_of(view: View, lang: str) -> Disclosure:
    """The entity's own text and names in one language, if it gave any."""
    given: Mapping[Any, Disclosure] = view.policy.disclosure if view.policy else {}
    return given.get(lang, Disclosure())
