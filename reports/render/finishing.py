"""The last steps on a PDF's objects, between WeasyPrint's making them and their being written."""

from typing import Any

import pydyf


def finish(_: Any, pdf: pydyf.PDF) -> None:
    """What WeasyPrint takes as its `finisher`."""
    _complete_tags(pdf)
    pdf.objects[1:] = map(_Encoded, pdf.objects[1:])


def _complete_tags(pdf: pydyf.PDF) -> None:
    """WeasyPrint gives header cells no scope, and does not tag a span within a link as one."""

    def at(reference: bytes) -> Any:
        return pdf.objects[int(reference.split()[0])]

    for element in (each for each in pdf.objects if isinstance(each, dict)):
        if element.get("S") == "/TH" and "A" in element:
            section = at(at(element["P"])["P"])
            element["A"]["Scope"] = "/Column" if section["S"] == "/THead" else "/Row"
        elif element.get("S") == "/Span" and any(
            isinstance(child, bytes) and at(child)["Type"] == "/OBJR" for child in element["K"]
        ):
            element["S"] = "/Link"


class _Encoded(pydyf.Object):
    """An object as its bytes. pydyf asks for them twice: for the file, and for its identifier."""

    data, compressible = b"", True

    def __init__(self, of: pydyf.Object) -> None:
        super().__init__()
        self.number, self.free = of.number, of.free
        self.data, self.compressible = of.data, of.compressible
