"""Which column holds which field."""

import difflib
import re
import unicodedata
from collections.abc import Iterator, Sequence

from ledger.core.errors import Problem, Refusal
from ledger.core.fields import ATTRIBUTE, Field
from ledger.messages import Message, did_you_mean, listing, say, sentences
from ledger.readers.attributes import attribute_field
from ledger.readers.complaints import offer_mapping
from ledger.readers.mapping import Mapping
from ledger.readers.units import UNIT_SUFFIX
from ledger.readers.vocabulary import Vocabulary, key_of, names_for

SIDE = "dr_cr"
"""The field that says whether a balance is a debit or a credit. The reader itself applies it."""

_CURRENCY_SIGN = re.compile(r"\s*\([A-Z]{0,3}[$£€¥]\)$")
_TYPES_OF_KEY = {
    "day_of_month": ("date",),
    "percent": ("rate", "number"),
    "fractions": ("rate",),
    "amounts_in": ("money",),
    "negative_as_zero": ("money", "integer", "rate", "number"),
}


def _numbered(headers: list[str], place: int) -> str:
    """Columns that share a header are all numbered, so that the bare header picks none."""
    header = headers[place]
    if headers.count(header) == 1:
        return header
    return f"{header} ({headers[: place + 1].count(header)})"


def _key_without_unit(header: str) -> str:
    return key_of(UNIT_SUFFIX.sub("", unicodedata.normalize("NFKC", header)))


def _not_found_once(name: str, wanted: str, count: int, headers: list[str]) -> Message:
    correct = say("file_headers.correct_one")
    if count:
        return sentences(
            say("file_headers.mapped_column_repeated", header=wanted, field=name), correct
        )
    missing = say("file_headers.mapped_column_missing", header=wanted, field=name)
    return sentences(missing, did_you_mean(wanted, headers) or correct)


class Headers:
    """Knows the fields that are wanted, by their own names, their synonyms and the mapping."""

    def __init__(
        self, fields: Sequence[Field] | None, mapping: Mapping, vocabulary: Vocabulary
    ) -> None:
        self.fields = {field.name: field for field in fields or ()}
        if vocabulary.balance in self.fields and self.fields[vocabulary.balance].type == "money":
            self.fields[SIDE] = Field(SIDE, "text")
        self.takes_mapping = vocabulary.key in self.fields
        self._mapping, self._guesses = mapping, vocabulary.guesses
        self._meanings = {
            key: name for name in self.fields for key in names_for(name, vocabulary.headers)
        }
        self._meanings |= {key_of(name): name for name in self.fields}
        self._mapped = {key_of(header) for header in mapping.columns.values()}

    def meaning(self, header: str) -> str | None:
        """The field that a header is a name or a synonym of, whatever unit follows it."""
        own = "." in header and attribute_field(header, [*self.fields.values()])
        return own or self._meanings.get(_key_without_unit(header))

    def knows(self, header: str) -> bool:
        """Whether a header means a field, or is named in the mapping."""
        return len(header) < 200 and (key_of(header) in self._mapped or bool(self.meaning(header)))

    def match(self, headers: list[str], file: str) -> dict[str, int]:
        """Each field's column, in the file's order.

        Refuses a mapped header that is absent or repeated, and two headers for one field.
        """
        mapping = self._mapping
        places: dict[str, int] = {}
        problems = []
        keys = [key_of(header) for header in headers]
        for name, wanted in mapping.columns.items():
            found = [n for n, header in enumerate(headers) if header == wanted]
            found = found or [n for n, key in enumerate(keys) if key == key_of(wanted)]
            if len(found) == 1:
                places[name] = found[0]
            elif found or name not in mapping.optional:
                problems.append(Problem(_not_found_once(name, wanted, len(found), headers), file))
        ignored = set(map(key_of, mapping.ignore))
        # A column that is kept as an attribute still means what its header says.
        mapped = (place for name, place in places.items() if not name.startswith(ATTRIBUTE))
        spoken_for = {*mapped, *(n for n, key in enumerate(keys) if key in ignored)}
        for place, header in enumerate(headers):
            meant = self.meaning(header) if self.fields else _numbered(headers, place)
            if meant is None or place in spoken_for or meant in self.settled():
                continue
            if meant in places:
                message = offer_mapping(
                    "file_headers.same_meaning",
                    first=headers[places[meant]],
                    second=header,
                    field=meant,
                )
                problems.append(Problem(message, file))
            places[meant] = place
            if self.fields:  # A header may bring an attribute of the user's.
                self.fields.setdefault(meant, Field(meant, "text"))
        if problems:
            raise Refusal(problems)
        return dict(sorted(places.items(), key=lambda pair: pair[1]))

    def none_known(self, headers: list[str]) -> Message:
        """What to say of a file in which no header means a field."""
        if not (self.fields and headers):
            return say("file_headers.empty_file")
        first_fields = listing(list(self.fields)[:2], "common.and")
        return offer_mapping(
            "file_headers.none_known", headers=listing(headers[:8]), fields=first_fields
        )

    def settled(self) -> set[str]:
        """The fields to which the mapping gives a column or a constant."""
        return self._mapping.columns.keys() | self._mapping.constants.keys()

    def near_miss(self, header: str, taken: Sequence[str]) -> str | None:
        """The absent field that an unknown header usually means, or is a misspelling of."""
        own = _key_without_unit(_CURRENCY_SIGN.sub("", header[:200]))
        # A column under a field's very name is unused only if it holds something else.
        if usual := [name for name in self.fields if own in names_for(name, self._guesses)[1:]]:
            return next((name for name in usual if name not in taken), None)
        # A word more or fewer, as in 前期末残高 and 残高, is another meaning and no slip.
        alike = [
            key
            for key in self._meanings
            if abs(len(key) - len(own)) < 2 or not (key in own or own in key)
        ]
        nearest = difflib.get_close_matches(own, alike, n=1, cutoff=0.8)
        name = self._meanings[nearest[0]] if nearest else None
        return None if name in taken else name

    def mapping_faults(self) -> Iterator[str]:
        """A message for each field that the mapping misspells, or gives a key of another type."""
        if not self.fields:
            return
        keys = ("columns", "constants", "codes", "fallbacks", "optional", *_TYPES_OF_KEY)
        named = {key: getattr(self._mapping, key) for key in keys}
        named["cases"] = tuple(n for c in self._mapping.cases for n in c.columns | c.constants)
        for key, names in named.items():
            for name in names if isinstance(names, dict | tuple) else ():
                if name not in self.fields:
                    hint = did_you_mean(self.meaning(name) or name.lower(), self.fields)
                    if key == "columns" and self._mapping.columns[name] in self.fields:
                        hint = say(
                            "file_mappings.field_comes_first",
                            field=self._mapping.columns[name],
                            header=name,
                        )
                    hint = hint or say("file_mappings.fields_are", fields=listing(self.fields))
                    fault = say("file_mappings.unknown_field", key=key, field=name)
                    yield sentences(fault, hint)
                elif key in _TYPES_OF_KEY and self.fields[name].type not in _TYPES_OF_KEY[key]:
                    yield say(
                        "file_mappings.wrong_type", key=key, field=name, type=self.fields[name].type
                    )
