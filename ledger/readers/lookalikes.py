"""Rows that may be totals. Loading a total would double the sum, so the user must say."""

import json

import numpy as np
import pyarrow.compute as pc

from ledger.core.arrays import Floats, Rows
from ledger.messages import say
from ledger.readers.cells import filled, mask_of, matches, selected, strings
from ledger.readers.raw_table import RawTable
from ledger.readers.table import Table
from ledger.readers.totals import has_own_date, has_total_word, rows_summed
from ledger.readers.vocabulary import Vocabulary

_COLLECTIVE = ("all", "overall", "combined", "aggregate", "ttl", "tot", "全体", "全件", "総額")
# So many different figures do not add up to another by chance.
_BEYOND_CHANCE = 8


def _any_collective(vocabulary: Vocabulary) -> str:
    """A pattern for the words that name all rows together. Japanese has no gaps between words."""
    words = _COLLECTIVE + vocabulary.collective_nouns
    return "(?i)" + "|".join(rf"\b{word}\b" if word.isascii() else word for word in words)


def question_lookalikes(
    table: Table,
    raw: RawTable,
    vocabulary: Vocabulary,
    dates: list[int],
    values: Floats,
    breaks: Rows,
    slack: float,
) -> None:
    """Records a problem for each row that looks like a total and sums its neighbours.

    `raw` is without its known totals, which stood at `breaks`.
    """
    names, size = table[vocabulary.key], len(table)
    if size == 0:
        return
    blank = ~filled(names)
    if blank.any():
        table.complain(
            blank & ~has_own_date(raw, dates, blank),
            vocabulary.key,
            say("file_totals.no_identifier"),
        )
    free = ~blank
    if table.mapping.not_totals:
        free &= ~mask_of(pc.is_in(names, value_set=strings(table.mapping.not_totals)))
    labelled = free & has_total_word(names)
    words = free & ~matches(names, "[0-9０-９]")
    if 2 * words.sum() >= size:  # the rows go by names, so a name alone is nothing odd
        words[words] = matches(selected(names, words), _any_collective(vocabulary))
    odd = words | (free & has_total_word(raw.columns[0].text))
    odd = labelled | (odd & ~has_own_date(raw, dates, odd))

    rows = np.flatnonzero(odd)
    summed = rows_summed(values, rows, breaks, slack)
    doubtful = rows[summed >= np.where(labelled[rows], 1, 2)].tolist()
    addends = np.where(odd, 0, np.nan_to_num(values))
    if len(np.unique(addends[:1000])) > _BEYOND_CHANCE:
        whole = addends.sum()
        allowed = 4e-4 + abs(whole) * 1e-12 + slack * size
        ends = [end for end in (0, size - 1) if free[end] and addends[end]]
        doubtful += [end for end in ends if abs(whole - 2 * addends[end]) <= allowed]

    def question(row: int) -> str:
        name = json.dumps([names[row].as_py()], ensure_ascii=False)
        return say("file_totals.looks_like_a_total", labels=name)

    table.complain(np.array(doubtful, dtype=int), vocabulary.key, question)
    if len(kept := np.setdiff1d(np.flatnonzero(labelled), doubtful)):
        table.notices.append(
            say(
                "file_totals.taken_as_a_row",
                file=table.name,
                row=table.rows[kept[0]],
                label=names[int(kept[0])].as_py(),
            )
        )
