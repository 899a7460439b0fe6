"""F 12.01 and F 12.02: the year's movements in allowances, and between stages."""

from ledger.events.choices import Stage
from ledger.queries.finrep import Holding, Movement
from reports.returns.finrep.balances import DEBT, STAGES
from reports.returns.finrep.template import Line, Template, by_sector, line


def _codes(first: int, count: int) -> str:
    return " ".join(f"{first + 10 * place:04}" for place in range(count))


def _allowances(
    stage: str, code: str, cash: str | None, securities: int, measured: int
) -> list[Line]:
    """A stage's rows are numbered in tens, from those of `securities` and of `measured`."""
    bonds, loans = f"{securities:04}", f"{securities + 60:04}"
    collectively, individually = _codes(measured, 2).split()
    return [
        line(code, f"allowances_{stage}", "0520", stage=STAGES[stage]),
        *([line(cash, "cash_balances", code, holding=Holding.CASH_BALANCE)] if cash else []),
        line(bonds, "securities", code, holding=Holding.SECURITY),
        *by_sector(bonds, _codes(securities + 10, 5)),
        line(loans, "loans", code, holding=Holding.LOAN),
        *by_sector(loans, _codes(securities + 70, 6)),
        line(collectively, "collectively", code, individual=False),
        line(individually, "individually", code, individual=True),
    ]


_COLUMNS = ("0010", "0020", "0030", "0040", "0050", "0070", "0080", "0090", "0100", "0110", "0120")

ALLOWANCES = Template(
    "F_12.01",
    "movements",
    rows=[
        *_allowances("stage_1", "0010", "0015", 20, 160),
        *_allowances("stage_2", "0180", "0185", 190, 330),
        line("0350", "of_which_non_performing", "0180", non_performing=True),
        *_allowances("stage_3", "0360", "0365", 370, 500),
        *_allowances("poci", "0600", None, 610, 740),
        line("0520", "allowances", role="total", undrawn=False),
        line("0530", "provisions_stage_1", "0570", stage=Stage.ONE),
        line("0540", "provisions_stage_2", "0570", stage=Stage.TWO),
        line("0550", "of_which_non_performing", "0540", non_performing=True),
        line("0560", "provisions_stage_3", "0570", stage=Stage.THREE),
        line("0565", "provisions_poci", "0570", stage=Stage.POCI),
        line("0570", "provisions", role="total", undrawn=True),
    ],
    columns=[
        *(
            line(code, movement.name.lower(), movement=movement)
            for code, movement in zip(_COLUMNS, Movement, strict=False)
        ),
        line("0125", "gain_on_sale", needs="prices", movement=Movement.GAIN_ON_SALE),
    ],
    footnotes=["signs", "attribution"],
)


def _between(parent: str, codes: str, better: Stage, worse: Stage) -> list[Line]:
    down, up = codes.split()
    return [
        line(parent, f"between_{better}_{worse}", "0008", role="heading"),
        line(down, f"from_{better}_to_{worse}", parent, source=better, target=worse),
        line(up, f"from_{worse}_to_{better}", parent, source=worse, target=better),
    ]


TRANSFERS = Template(
    "F_12.02",
    "transfers",
    rows=[
        line("0010", "securities", "0140", holding=Holding.SECURITY),
        *by_sector("0010", _codes(20, 5)),
        line("0070", "loans", "0140", holding=Holding.LOAN),
        *by_sector("0070", _codes(80, 6)),
        line("0140", "debt_instruments", role="total", holding=DEBT),
        line("0150", "commitments_and_guarantees", undrawn=True),
    ],
    columns=[
        line("0008", "gross_or_nominal", role="heading"),
        *_between("0009", "0010 0020", Stage.ONE, Stage.TWO),
        *_between("0029", "0030 0040", Stage.TWO, Stage.THREE),
        *_between("0049", "0050 0060", Stage.ONE, Stage.THREE),
    ],
    footnotes=["transfers"],
)
