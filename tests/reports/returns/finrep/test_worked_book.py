"""Half a year of a small bank, worked from Annex V without the product, and compared in every cell.

The ECL is 1% in stage 1, 10% in stage 2 and 50% in stage 3, on what is drawn and on half of the
rest. From February a new parameter makes the first 2%. From April a new model makes the second 12%.

               opening   closing (gross, ECL, stage)    what happens
    PAID        1,000                                   repaid: derecognition (¶160)
    HOME                 200,000  24,000  2   2,000 on its first day (¶159); 4,000 of model (¶163)
    LINE                 100,000   2,000  1   drawn in February at 2%: origination (¶159)
      undrawn   2,000    300,000   3,000  1   a quarter of the provision left with it (¶160)
    CARD                  10,000     200  1   new, but revolving: all credit risk (¶162)
      undrawn             40,000     400  1
    BAD         3,000    200,000 100,000  3   192 days late, with 100,000 written off
    SISTER        500     50,000   1,000  1   non-performing through BAD's borrower (¶227)
    EASED       8,000     80,000   9,600  2   forborne in default: non-performing for a year (¶231)
    INVOICE               20,000   2,400  2   simplified (¶76), and 41 days late
    STATE       5,000    500,000  10,000  1
    HELD          600     60,000   1,200  1   at FVOCI
    SOLD        1,000                         carried at 98,000 in March, and sold for 99,000
    SURETY        500    100,000   6,000  2   a guarantee; 1,000 of model
    OLD                                       40,000 written off last year, and 5,000 recovered
"""

from collections import Counter

import pytest

from reports import write_finrep
from tests.conftest import TinyBook
from tests.reports.returns.finrep.filing import (
    DEC,
    JUN,
    LEI,
    MAR,
    filled,
    members,
    policy,
    record,
    written,
)

EVENTS = """
2025-01-10 origination PAID amount=100000 sme=no finrep_purpose=other
2026-02-15 repayment PAID amount=100000
2026-01-15 origination HOME amount=200000 sector=household finrep_purpose=house_purchase
2026-01-15 collateral HOME amount=300000 collateral_type=homes
2026-03-10 flag HOME watchlist=yes
2025-01-10 origination LINE amount=0 kind=commitment limit=400000 sme=no finrep_purpose=other
2026-02-10 drawdown LINE amount=100000
2026-01-20 origination CARD amount=10000 kind=revolving limit=50000 sector=household
2026-01-20 amendment CARD finrep_product=credit_card finrep_purpose=consumption
2026-06-21 arrears CARD due_since=2026-06-20
2025-01-10 origination BAD amount=300000 borrower=B sme=yes finrep_purpose=commercial_real_estate
2025-01-10 collateral BAD amount=70000 collateral_type=offices
2025-01-10 collateral BAD amount=80000 collateral_type=surety
2025-12-21 arrears BAD due_since=2025-12-20
2026-05-15 write_off BAD amount=100000
2025-01-10 origination SISTER amount=50000 borrower=B sme=yes finrep_purpose=other
2025-01-10 origination EASED amount=80000 sector=household finrep_purpose=consumption
2025-06-30 rating EASED grade=X
2025-09-30 flag EASED forborne=yes watchlist=yes
2025-12-15 rating EASED grade=A
2026-04-20 origination INVOICE amount=20000 kind=trade_receivable maturity=2026-05-20 sme=no
2025-01-10 origination STATE amount=500000 kind=bond sector=general_government
2025-01-10 origination HELD amount=60000 kind=bond sector=credit_institution measured_at=fvoci
2025-01-10 origination SOLD amount=100000 kind=bond sector=credit_institution measured_at=fvoci
2026-05-01 sale SOLD amount=100000 proceeds=99000
2025-01-10 origination SURETY amount=0 kind=guarantee limit=100000
2026-02-20 flag SURETY watchlist=yes
2025-01-10 origination OLD amount=40000 sector=household
2025-08-01 write_off OLD amount=40000
2026-04-10 recovery OLD amount=5000
"""

# A row has its cells as `column:amount`, or is the sum of the rows after `=`.
EXPECTED = {
    "F_04.04.1": """
        30 10:490000 15:500000 50:-10000
        120 10:264600 15:150000 30:20000 40:200000 50:-3000 60:-2400 70:-100000 80:-100000
        125 10:149000 15:50000 40:200000 50:-1000 70:-100000 80:-100000
        130 10:256200 15:10000 30:280000 50:-200 60:-33600 90:-35000
        10 = 30; 70 = 120 130; 140 = 10 70""",
    "F_07.01": """
        170 50:17600 90:100000; 180 10:9800; 120 = 170 180; 190 = 120
        210 10:9800; 220 50:17600; 250 90:100000; 270 90:100000; 290 10:9800""",
    "F_09.01.1": """
        70 10:300000 40:3000; 80 10:40000 40:400; 10 = 70 80
        150 20:100000 50:6000; 90 = 150""",
    "F_12.01": """
        40 10:-5000 40:-5000 100:-10000
        50 10:-1600 30:2000 40:-1600 100:-1200 125:1000
        130 10:-4500 20:-2000 30:1000 40:2500 100:-3000
        140 20:-2000 40:1800 100:-200
        20 = 40 50; 80 = 130 140; 10 = 20 80; 160 = 10
        300 20:-2400 100:-2400
        310 10:-8000 40:-20000 70:-5600 100:-33600
        350 10:-8000 100:-9600
        250 = 300 310; 180 = 250; 330 = 180
        480 40:-200000 80:100000 100:-100000; 490 110:5000
        430 = 480 490; 360 = 430; 500 = 360; 520 = 10 180 360
        530 10:2500 30:-500 40:1400 100:3400
        540 40:5000 70:1000 100:6000; 570 = 530 540""",
    "F_12.02": "120 50:200000; 130 10:200000; 70 = 120 130; 140 = 70; 150 10:100000",
    "F_18.00": """
        30 10:500000 20:500000 30:500000 56:500000 130:-10000 140:-10000 141:-10000
        140 10:200000 60:200000 90:200000 110:200000 121:200000
        140 130:-100000 150:-100000 180:-100000 951:-100000 200:70000 210:30000
        130 = 140; 130 10:50000 60:50000 70:50000 130:-1000 150:-1000 160:-1000
        120 = 130; 120 10:120000 20:120000 30:100000 55:20000 56:100000 57:20000
        120 130:-4400 140:-4400 910:-2400 141:-2000 142:-2400
        160 10:200000 20:200000 30:200000 57:200000 130:-24000 140:-24000 142:-24000 201:176000
        170 10:90000 20:10000 30:10000 56:10000 60:80000 70:80000 109:80000
        170 130:-9800 140:-200 141:-200 150:-9600 160:-9600 950:-9600
        150 = 160 170; 10 = 30; 70 = 120 150; 180 = 10 70
        184 10:60000 20:60000 30:60000 56:60000 130:-1200 140:-1200 141:-1200
        181 = 184; 201 = 181; 330 = 180 201
        390 10:300000 20:300000 56:300000 130:3000 140:3000 141:3000
        400 10:40000 20:40000 56:40000 130:400 140:400 141:400
        460 10:100000 20:100000 57:100000 130:6000 140:6000 142:6000
        340 = 390 400; 410 = 460; 550 = 340 410""",
    "F_18.01": """
        70 10:300000 20:-100000; 90 = 70
        60 10:350000 20:-100000; 50 = 60; 130 = 50; 150 = 50""",
    "F_19.00": """
        170 10:80000 60:80000 70:80000 110:80000 120:-9600 140:-9600 150:-9600
        150 = 170; 70 = 150; 180 = 70; 330 = 180""",
}


def by_hand(text):
    rows = {}
    for line in filter(str.strip, text.replace(";", "\n").splitlines()):
        row, *items = line.split()
        own = rows.setdefault(int(row), Counter())
        for item in items[items[0] == "=" :]:
            column, _, amount = item.partition(":")
            own.update({int(column): int(amount)} if amount else rows[int(item)])
    return {(row, column): n for row, own in rows.items() for column, n in own.items() if n}


@pytest.fixture(scope="module")
def worked(tmp_path_factory):
    book = TinyBook.create(tmp_path_factory.mktemp("worked") / "a.book", "JPY", actor="tester")
    kinds = {"homes": "residential", "offices": "commercial", "surety": "guarantee"}
    # With a haircut of 100%, security changes no ECL.
    collateral = {name: {"haircut": 1, "finrep": kind} for name, kind in kinds.items()}
    for day, rates, change in (
        ("2025-01-01", (0.01, 0.1), None),
        ("2026-02-01", (0.02, 0.1), "parameters"),
        ("2026-04-01", (0.02, 0.12), "methodology"),
    ):
        book.set_policy(policy(*rates, collateral=collateral), day, "review", change=change)
    record(book, EVENTS)
    for day in (DEC, MAR, JUN):
        book.close(day)
    return book


@pytest.fixture(scope="module")
def filed(worked):
    folder = worked.path.with_name("finrep")
    write_finrep(worked, JUN, folder, lei=LEI, country="DE", no_pdf=True)
    return written(folder)


@pytest.mark.parametrize("template", EXPECTED)
def test_every_cell_is_as_worked_by_hand(filed, template):
    own = {(int(r), int(c)): int(v) for (t, r, c), v in filed.items() if t.startswith(template)}

    assert own == by_hand(EXPECTED[template])


def test_a_cell_names_its_instruments(worked):
    returned = filled(worked, JUN)

    assert returned.doubts == []
    assert members(returned, "F_12.01", 520, 20) == {"HOME": -2000, "LINE": -2000, "INVOICE": -2400}
    assert members(returned, "F_18.00", 70, 70) == {"SISTER": 50_000, "EASED": 80_000}
    assert members(returned, "F_04.04.1", 140, 90) == {"OLD": -35_000}
    assert members(returned, "F_18.00", 231, 10) == {}
