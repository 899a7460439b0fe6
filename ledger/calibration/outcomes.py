"""What a matrix's column or a rating stands for, by its name: a grade, default or an exit."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise

from ledger.core.errors import Problem, Refusal
from ledger.messages import say
from ledger.readers import key_of

_WITHDRAWN = (
    "nr|w[rd]|(?:ratings?)?withdrawn(?:ratings?)?|withdrawals?|notrated|(?:格付)?取り?下げ?"
)
_LEFT = (
    "unrated|norating|closed|exit(?:s|ed)?|(?:re|pre)paid|paid(?:off|infull)?|matured|redeemed"
    "|無格付|完済|取引解消|退出"
)
_DEFAULT = r"[sr]?d|sdd|dsd|def|dflt|(?:in)?default(?:s|ed)?|デフォルト先?|債務不履行"
_LOSS = (
    "loss|doubtful|(?:effectively)?bankrupt(?:cy)?|writ(?:e|ten)off|charged?off|npl|nonperforming"
    "|(?:credit)?impaired|stage3|(?:実質)?破綻先?|破綻懸念先?|倒産|償却"
)
_COUNT = (
    r"n|no|obs|#.*|(?:no|number)of.+|.*counts?|number|issuers|obligors|borrowers|observations"
    "|.*[件先社者]数"
)


def _is(pattern: str, name: str) -> bool:
    """Whatever follows in brackets, as in `Withdrawn (other)`, does not count."""
    return re.fullmatch(pattern, re.sub(r"[(\[].*|[/%]", "", key_of(name))) is not None


def is_exit(name: str) -> bool:
    """Whether a name says that the borrower is no longer rated, as `N.R.` and `Closed` do."""
    return _is(f"{_WITHDRAWN}|{_LEFT}", name)


def is_count(name: str) -> bool:
    """Whether a header says that its column counts each row's borrowers."""
    return _is(_COUNT, name)


def exits_among(names: Sequence[str], with_rows: Collection[str]) -> list[str]:
    """The exits. `Unrated` is a grade if it has a row and stands among the grades."""
    return [
        name
        for place, name in enumerate(names)
        if _is(_WITHDRAWN, name)
        or (is_exit(name) and (name not in with_rows or all(map(is_exit, names[place:]))))
    ]


def first_default(
    grades: Sequence[str],
    default_from: str | None,
    file: str,
    without_rows: Collection[str] = (),
    never_left: Collection[str] = (),
) -> str:
    """The grade at which default starts: `default_from`, one that is so named, or else the last.

    Refuses a later name that could as well be an exit, since every PD depends on which it is.
    """
    following = dict(pairwise(grades))
    on_scale = {after for before, after in following.items() if _follows(before, after)}
    # In a scale from A to F, D is only a letter.
    named = [name for name in grades if _is(_DEFAULT, name) and following.get(name) not in on_scale]
    first = default_from or next(iter(named), grades[-1])
    if first not in grades:
        return first
    for name in grades[grades.index(first) :]:
        if name == default_from or _is(f"{_DEFAULT}|{_LOSS}", name):
            continue
        if name in without_rows and name not in on_scale:
            raise Refusal(Problem(say("transitions.column_without_row", column=name), file))
        before = grades[grades.index(name) - 1]
        if not default_from and (named or (before in never_left and len(grades) > 2)):
            earlier = first if named else before
            raise Refusal(Problem(say("transitions.after_default", name=name, grade=earlier), file))
    return first


def _follows(before: str, name: str) -> bool:
    """Whether a name is the next on a scale of numbers or of letters."""
    if before.isdecimal() and name.isdecimal():
        return int(name) == int(before) + 1
    return len(before) == len(name) == 1 and ord(name) == ord(before) + 1
