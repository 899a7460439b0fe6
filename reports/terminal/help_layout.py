"""The layout of Japanese help. Click counts characters and breaks lines only at spaces."""

import re
import unicodedata
from collections.abc import Iterable

import click

# A line may break between two of these: a [tag], a Latin word or any other character, with the
# brackets and punctuation that must stay beside it.
_UNBREAKABLE = re.compile(r"[（「]*(?:\[\S+\]|[!-~]+|.)[、。）」ー]*")


def width_of(text: str) -> int:
    """The columns that the text takes at a terminal, where a Japanese character takes two."""
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in text)


def wrapped(text: str, width: int) -> list[str]:
    """The text as lines of at most `width` columns. A longer word has a line to itself."""
    lines = [""]
    for piece in _UNBREAKABLE.findall(text):
        if lines[-1] and width_of(lines[-1] + piece.rstrip()) > width:
            lines.append("")
        lines[-1] += piece
    return [line.strip() for line in lines]


class DoubleWidthFormatter(click.HelpFormatter):
    """Click's layout, measured in columns."""

    def write_text(self, text: str) -> None:
        """Write paragraphs. One that opens with a backspace keeps its lines, as in click."""
        for place, paragraph in enumerate(text.split("\n\n")):
            if place:
                self.write_paragraph()
            if paragraph.startswith("\b"):
                self._write_lines(paragraph.splitlines()[1:])
            else:
                self._write_lines(wrapped(paragraph, self.width - self.current_indent))

    def write_dl(
        self, rows: Iterable[tuple[str, str]], col_max: int = 30, col_spacing: int = 2
    ) -> None:
        """Write terms beside their meanings. A term wider than `col_max` has its own line."""
        rows = list(rows)
        term_width = min(max(width_of(term) for term, _ in rows), col_max)
        margin = term_width + col_spacing
        for term, meaning in rows:
            room = self.width - self.current_indent - margin
            lines = [" " * margin + line for line in wrapped(meaning, room)]
            if width_of(term) <= term_width:
                lines[0] = term + lines[0][width_of(term) :]
            else:
                lines.insert(0, term)
            self._write_lines(lines)

    def _write_lines(self, lines: Iterable[str]) -> None:
        for line in lines:
            self.write(f"{' ' * self.current_indent}{line}\n")
