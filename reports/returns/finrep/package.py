"""The return as data: the xBRL-CSV package that a supervisor takes, and lists of its cells."""

import io
import json
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

from babel import Locale

from ledger.core.errors import Refusal
from ledger.core.money import to_major
from ledger.messages import listing, say
from reports.notes.text import Phrase
from reports.returns.finrep.datapoints import taxonomy
from reports.returns.finrep.filling import amounts_of
from reports.returns.table import Return

BASES = {"consolidated": "CON", "individual": "IND"}


@dataclass(frozen=True)
class Filer:
    """Who files, in which country, and for the group or for itself. A malformed code is refused."""

    lei: str
    country: str
    basis: str = "consolidated"

    def __post_init__(self) -> None:
        if not re.fullmatch("[A-Z0-9]{18}[0-9]{2}", str(self.lei)):
            raise Refusal(say("finrep.not_an_lei", value=self.lei))
        is_code = re.fullmatch("(?!EU|EZ|UN|QO|ZZ|X)[A-Z]{2}", str(self.country))
        if not (is_code and self.country in Locale("en").territories):
            raise Refusal(say("finrep.not_a_country", value=self.country))
        if self.basis not in BASES:
            choices = listing(BASES)
            raise Refusal(
                say("output.unknown_choice", option="basis", value=self.basis, choices=choices)
            )

    @property
    def checks_out(self) -> bool:
        """Whether the LEI's last two digits agree with the rest (ISO 17442)."""
        return int("".join(str(int(character, 36)) for character in self.lei)) % 97 == 1

    @property
    def subject(self) -> str:
        """The LEI with the level of consolidation."""
        return f"{self.lei}.{BASES[self.basis]}"

    def named_on(self, filled: Return) -> Return:
        """The return with the filer among its facts, and a doubt if the LEI looks mistyped."""
        facts = [(Phrase("finrep.lei"), self.subject), (Phrase("finrep.country"), self.country)]
        doubts = [] if self.checks_out else [say("finrep.lei_mistyped", value=self.lei)]
        return replace(filled, facts=facts, doubts=[*filled.doubts, *doubts])


def finrep_files(filled: Return, filer: Filer) -> dict[str, bytes]:
    """The package, `finrep.csv` with the same cells, and `left-to-others.csv`.

    Zeros are left out. A draft has no package, since a package could not show that it is one.
    """
    datapoints, tables, cells = taxonomy().datapoints, defaultdict(list), []
    for place, minor in amounts_of(filled.tables).items():
        value, datapoint = f"{to_major(minor, filled.decimals):f}", datapoints[place]
        tables[datapoint.table].append((datapoint.code, value))
        cells.append((datapoint.table, *place[1:], value))
    left = [
        (datapoints[table.code, *place].table, *place)
        for table in filled.tables
        for place, cell in table.cells.items()
        if cell is None
    ]
    stamp = f"{filled.source.time:%Y%m%d%H%M%S}000"
    name = f"{filer.subject}_{filer.country}_{taxonomy().module}_{filled.as_of}_{stamp}"
    return {
        **({f"{name}.zip": _package(name, filled, filer, tables)} if filled.source.sealed else {}),
        "finrep.csv": _csv("table,row,column,value", sorted(cells)),
        "left-to-others.csv": _csv("table,row,column", sorted(left)),
    }


def _package(
    name: str, filled: Return, filer: Filer, tables: dict[str, list[tuple[str, str]]]
) -> bytes:
    reported = {table.code for table in filled.tables}
    indicators = [(code, str(code in reported).lower()) for code in taxonomy().templates]
    parameters = {
        "entityID": f"rs:{filer.subject}",
        "refPeriod": filled.as_of.isoformat(),
        "baseCurrency": f"iso4217:{filled.currency}",
        "decimalsMonetary": str(filled.decimals),
    }
    files = {
        "META-INF/reportPackage.json": _about("https://xbrl.org/report-package/2023"),
        "reports/report.json": _about(
            "https://xbrl.org/2021/xbrl-csv", extends=[taxonomy().entry_point]
        ),
        "reports/parameters.csv": _csv("name,value", parameters.items()),
        "reports/FilingIndicators.csv": _csv("templateID,reported", indicators),
        **{
            f"reports/{t.lower()}.csv": _csv("datapoint,factValue", own)
            for t, own in tables.items()
        },
    }
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for path, data in files.items():
            member = zipfile.ZipInfo(f"{name}/{path}", filled.source.time.timetuple()[:6])
            member.create_system, member.external_attr = 3, 0o644 << 16
            archive.writestr(member, data, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def _about(document_type: str, **more: list[str]) -> bytes:
    return json.dumps({"documentInfo": {"documentType": document_type, **more}}).encode()


def _csv(header: str, rows: Iterable[tuple[str, ...]]) -> bytes:
    """Of codes and numbers, which need no quoting."""
    return "".join(f"{line}\n" for line in (header, *map(",".join, rows))).encode()
