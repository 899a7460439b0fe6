"""The sections of an impact report, in order.

To add one, list its function here, and give `impact.KEY.title` in a file under `phrases/`. Every
file and the browser then show it.
"""

from collections.abc import Callable, Iterable

from ledger.core import progress
from ledger.messages import say
from reports.impact.basel import basel_expected_loss
from reports.impact.drafts import causes, comparison
from reports.impact.incurred import incurred_loss
from reports.impact.parallel import side_by_side, simplifications
from reports.impact.sensitivities import independent_range, sensitivities
from reports.impact.study import Study
from reports.impact.summary import summary
from reports.notes.contents import numbered
from reports.notes.table import Block, Note
from reports.notes.text import Phrase

SECTIONS: dict[str, Callable[[Study], Iterable[Block]]] = {
    "summary": summary,
    "comparison": comparison,
    "causes": causes,
    "sensitivities": sensitivities,
    "range": independent_range,
    "parallel": side_by_side,
    "incurred": incurred_loss,
    "basel": basel_expected_loss,
    "simplifications": simplifications,
}


def sections_of(study: Study) -> list[Note]:
    """A section with nothing to say is left out."""
    sections: list[Note] = []
    for key, build in SECTIONS.items():
        progress.report(say("what_if.progress", section=key))
        if blocks := list(numbered(build(study), len(sections) + 1)):
            sections.append(Note(key, Phrase(f"impact.{key}.title"), "", blocks))
    return sections
