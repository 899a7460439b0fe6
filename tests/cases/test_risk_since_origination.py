"""Stage 2 needs an increase in credit risk since the instrument's own recognition (IFRS 9 5.5.5).

Every loan is 1,000,000 at 0%, with an LGD of 40%.
"""

import pytest

MADE, YEAR_END = "2024-12-31", "2025-12-31"
BY_NOTCHES = {"rules": ["notches"], "notches": 1}
BY_PD = {"rules": ["lifetime_pd"], "pd_ratio": 2}
OFFER = {"kind": "commitment", "limit": 1_000_000, "cancellable": "yes"}


def test_the_relief_for_an_unknown_origination_does_not_spread(bank):
    rules = {"rules": ["notches", "per_borrower"], "unknown_origination": "lifetime"}
    book = bank(staging=BY_NOTCHES | rules)
    book.tape("instrument,balance,borrower\nold,1000000,K", MADE)
    book.tape("instrument,balance,borrower\nold,1000000,K\nnew,1000000,K", YEAR_END)

    assert book.stages(YEAR_END) == {"old": "2", "new": "1"}
    assert book.column("ecl", YEAR_END)["new"] == 4_000

    book.rate("old", "D", on="2026-01-15")
    assert book.stages("2026-01-31") == {"old": "3", "new": "2"}


def test_a_loan_made_at_its_borrowers_risen_pd_is_spared(bank):
    """Example 6-2 of the ASBJ draft, with PDs in place of grades."""
    book = bank(staging=BY_PD | {"rules": ["lifetime_pd", "per_borrower"]})
    for name in ("risen", "as_old"):
        book.lend(name, 1_000_000, on=MADE, borrower="K", pd=0.01)
    book.record("amendment", "risen", on="2025-06-30", pd=0.05)
    book.lend("new", 1_000_000, on=YEAR_END, borrower="K", pd=0.05)

    assert book.stages(YEAR_END) == {"risen": "2", "as_old": "2", "new": "1"}
    assert book.column("ecl", YEAR_END)["new"] == 20_000

    book.record("amendment", "new", on="2026-01-15", pd=0.06)
    assert book.stages("2026-01-31")["new"] == "2"


@pytest.mark.parametrize("grade_pd", [{}, {"pd": 0.02}])
def test_low_credit_risk_goes_by_the_segments_pd(bank, grade_pd):
    book = bank(
        grades=[{"name": "A", **grade_pd}],
        measurement={"pd": {"A": 0.003}},
        staging=BY_PD | {"rules": ["lifetime_pd", "low_credit_risk"], "low_risk_grade": "A"},
    )
    for name, pd in (("low", 0.003), ("above", 0.015)):
        book.lend(name, 1_000_000, on=MADE, pd=0.001)
        book.record("amendment", name, on=YEAR_END, pd=pd)

    assert book.stages(YEAR_END) == {"low": "1", "above": "2"}


@pytest.mark.parametrize("staging", [BY_NOTCHES, BY_PD])
def test_a_cancellable_offer_dates_from_when_it_binds_or_is_drawn(bank, staging):
    book = bank(staging=staging)
    for name, terms in {"drawn": {}, "bound": {}, "firm": {"cancellable": "no"}}.items():
        book.lend(name, 0, on=MADE, **OFFER | terms)
    book.lend("drawn_at_once", 1, on=MADE, **OFFER)
    for name in ("drawn", "bound", "firm", "drawn_at_once"):
        book.rate(name, "B", on="2025-06-30")
    book.record("drawdown", "drawn", on=YEAR_END, amount=1_000_000)
    book.record("amendment", "bound", on=YEAR_END, cancellable="no")

    assert book.stages(YEAR_END) == {"drawn": "1", "bound": "1", "firm": "2", "drawn_at_once": "2"}
    assert book.column("ecl", YEAR_END)["drawn"] == 20_000


def test_an_offer_on_an_opening_load_takes_the_grade_of_its_drawing(bank):
    book = bank(staging=BY_NOTCHES)
    header = "instrument,balance,undrawn,kind,cancellable,grade\n"
    book.tape(header + "L1,0,1000000,commitment,yes,A", MADE)
    book.tape(header + "L1,1000000,0,commitment,yes,B", YEAR_END)

    assert book.stages(YEAR_END) == {"L1": "1"}


@pytest.mark.parametrize("staging", [BY_NOTCHES, BY_PD])
def test_an_acquired_loan_is_not_compared_with_the_sellers_origination(bank, staging):
    book = bank(staging=staging)
    tape = "instrument,balance,grade,origination_grade,origination_pd\nL1,1000000,B,A,0.01"
    book.tape(tape, MADE, acquired=True)
    book.tape(tape, YEAR_END)

    assert book.column("ecl", YEAR_END) == {"L1": 20_000}

    book.record("amendment", "L1", on="2026-01-15", origination_grade="A")
    assert book.stages("2026-01-31") == {"L1": "2"}


class TestBetweenTapes:
    """Tapes come for 31 December and 31 March."""

    MARCH = "2025-03-31"

    def renewed(self, book, modified="no"):
        book.tape("instrument,balance,maturity\nL1,1000000,2025-01-15", MADE)
        header = "instrument,balance,maturity,modified\n"
        book.tape(header + f"L1,1000000,2028-01-15,{modified}", self.MARCH)
        return book

    def test_a_renewed_loan_is_not_on_probation(self, bank):
        book = self.renewed(bank(staging={"probation_months": 3}))

        assert book.column("ecl", self.MARCH) == {"L1": 4_000}
        # Until the tape comes, the book must presume that it is unpaid.
        assert book.stages("2025-03-30") == {"L1": "2"}

    def test_nor_is_its_renewal_a_concession(self, bank):
        book = self.renewed(bank(staging={"forbearance_months": 24}), modified="yes")

        assert book.stages(self.MARCH) == {"L1": "1"}

    def test_an_event_that_dates_the_renewal_is_believed(self, bank):
        book = self.renewed(bank(staging={"probation_months": 3}))
        book.record("amendment", "L1", on="2025-03-10", maturity="2028-01-15")

        assert book.stages(self.MARCH) == {"L1": "2"}

    def test_instalments_count_as_missed_only_if_the_next_tape_shows_it(self, bank):
        book = bank(staging={"probation_months": 3, "arrears": "schedule"})
        rows = "instrument,balance,maturity,repayment\n"
        rows += "paid,{},2027-12-15,equal_principal\nmissed,3600000,2027-12-15,equal_principal"
        book.tape(rows.format(3_600_000), MADE)
        book.tape(rows.format(3_300_000), "2025-03-20")
        book.repay("missed", 300_000, on="2025-03-25")

        assert book.stages(self.MARCH) == {"paid": "1", "missed": "2"}


class TestLastYearsCategory:
    GRADES = ({"name": "M", "pd": 0.005}, {"name": "S", "pd": 0.01})

    def by_category(self, book, on="2000-01-01", **staging):
        grades = [
            g | {"category": c} for g, c in zip(self.GRADES, ("middle", "assess"), strict=True)
        ]
        rules = {"rules": ["borrower_category"], **staging}
        book.use(on, rules, {"lgd": 0.4}, framework="asbj", grades=grades)

    def downgraded(self, book, on):
        for name in ("L1", "L2"):
            book.lend(name, 1_000_000, on="2024-01-01", borrower="K", grade="M")
        book.record("rating", borrower="K", grade="S", on=on)

    @pytest.mark.parametrize(("whose", "stage"), [({"borrower": "K"}, "1"), ({}, "2")])
    def test_a_judgement_for_the_whole_borrower_is_a_rebuttal(self, new_book, whose, stage):
        """¶58(2)②: it was middle in March 2024, and assess but judged sound in March 2025."""
        self.by_category(book := new_book())
        self.downgraded(book, "2025-01-01")
        book.approve("judgement", None if whose else "L1", on="2025-03-31", stage=1, **whose)

        assert book.stages("2025-03-31")["L1"] == "1"
        assert book.stages("2026-03-31") == {"L1": stage, "L2": stage}

    @pytest.mark.parametrize(("whose", "stage"), [({"borrower": "K"}, "2"), ({}, "1")])
    def test_a_borrower_judged_to_have_worsened_was_not_rebutted(self, new_book, whose, stage):
        self.by_category(book := new_book(), rebut="eligible")
        self.downgraded(book, "2025-01-01")
        judged = {"on": "2025-03-31", "expires": "2025-09-30", "stage": 2, **whose}
        book.approve("judgement", None if whose else "L1", **judged)

        assert book.stages("2026-03-31") == {"L1": stage, "L2": stage}

    @pytest.mark.parametrize("others", [[], [{"name": "W", "pd": 0.05, "category": "watch"}]])
    def test_grades_from_before_the_categories_are_sorted_by_them(self, bank, others):
        book = bank(grades=[*self.GRADES, *others])
        self.downgraded(book, "2025-06-30")
        self.by_category(book, "2025-04-01", rebut="eligible")

        assert book.column("ecl", "2026-03-31") == {"L1": 4_000, "L2": 4_000}


def test_an_own_pd_is_not_low_if_the_grade_has_none_to_compare(bank):
    rules = {"rules": ["lifetime_pd", "low_credit_risk"], "low_risk_grade": "A"}
    book = bank(grades=[{"name": "A"}], staging=BY_PD | rules)
    book.lend("L1", 1_000_000, on=MADE, pd=0.001)
    book.record("amendment", "L1", on=YEAR_END, pd=0.3)

    assert book.stages(YEAR_END) == {"L1": "2"}


@pytest.mark.parametrize(
    ("before", "after", "pd", "ecl"),
    [("base", None, 0.01, 8_800), (None, "base", 0.03, 23_640)],
)
def test_both_pds_are_weighted_alike(new_book, before, after, pd, ecl):
    """Weighting makes 1% into 2.2%, with no rise in risk. From 1% to 3% is a rise: 1 - 0.97²."""
    scenarios = [
        {"name": "base", "weight": 0.7},
        {"name": "bad", "weight": 0.3, "pd_multiplier": 5},
    ]
    book = new_book()
    for on, central in ((MADE, before), (YEAR_END, after)):
        measurement = {"lgd": 0.4, "central_scenario": central}
        book.use(on, BY_PD, measurement, framework="asbj", scenarios=scenarios)
    book.lend("L1", 1_000_000, on=MADE, maturity="2027-12-31")
    book.record("amendment", "L1", on=YEAR_END, pd=pd)

    assert book.column("ecl", YEAR_END) == {"L1": ecl}


class TestDrawnUnderACommitment:
    """It is made at A, and its borrower is B by the drawing: 40% × (1 - 0.95²) is 39,000."""

    def drawn(self, book, limit=2_000_000, promise=None, **terms):
        shared = {"facility": "F", "borrower": "K", "maturity": "2027-12-31", "grade": None}
        book.lend("C", 0, on=MADE, kind="commitment", limit=limit, **shared | (promise or {}))
        book.record("rating", borrower="K", grade="A", on=MADE)
        book.record("rating", borrower="K", grade="B", on="2025-06-30")
        book.lend("L1", 1_000_000, on=YEAR_END, **shared | terms)
        return book

    @pytest.mark.parametrize("staging", [BY_NOTCHES, BY_PD])
    def test_the_loan_continues_it(self, bank, staging):
        book = self.drawn(bank(staging=staging))

        assert book.column("ecl", YEAR_END) == {"C": 39_000, "L1": 39_000}

    def test_even_once_it_is_fully_drawn(self, bank):
        book = self.drawn(bank(staging=BY_NOTCHES), limit=1_000_000)

        assert book.column("ecl", YEAR_END) == {"L1": 39_000}
        assert book.history("L1", "2026-12-31")["stage"].tolist() == ["2"]

    def test_unless_the_loan_states_its_own_origination(self, bank):
        book = self.drawn(bank(staging=BY_NOTCHES), origination_grade="B")

        assert book.column("ecl", YEAR_END) == {"C": 39_000, "L1": 20_000}

    @pytest.mark.parametrize(
        "promise", [{"cancellable": "yes"}, {"maturity": "2025-09-30"}, {"draw_by": "2025-09-30"}]
    )
    def test_one_that_does_not_bind_leaves_a_new_loan_with_nothing_undrawn(self, bank, promise):
        book = self.drawn(bank(staging=BY_NOTCHES), promise=promise)

        assert book.column("ecl", YEAR_END) == {"L1": 20_000}


@pytest.mark.parametrize("also", [[], ["notches"]])
def test_a_downgrade_does_not_stop_a_risen_pd_from_spreading(bank, also):
    rules = {"rules": ["lifetime_pd", "per_borrower", *also], "notches": 1}
    book = bank(staging=BY_PD | rules)
    for name in ("risen", "as_old"):
        book.lend(name, 1_000_000, on=MADE, borrower="K", pd=0.01)
    book.record("amendment", "risen", on="2025-01-31", pd=0.05)
    book.rate("risen", "B", on="2025-02-28")
    book.lend("later", 1_000_000, on="2025-03-31", borrower="K", pd=0.05, grade="B")

    assert book.stages(YEAR_END) == {"risen": "2", "as_old": "2", "later": "1"}


@pytest.mark.parametrize(
    ("day", "terms", "stage"),
    [
        ("2025-01-31", {"lgd": 0.3}, "1"),
        ("2025-03-31", {"pd": 0.011}, "1"),
        ("2025-03-10", {"maturity": "2027-01-15"}, "2"),
    ],
)
def test_only_an_amendment_of_the_due_dates_dates_a_renewal(bank, day, terms, stage):
    book = bank(staging={"probation_months": 3})
    book.tape("instrument,balance,maturity\nL1,1000000,2025-01-15", MADE)
    book.record("amendment", "L1", on=day, **terms)
    book.tape("instrument,balance,maturity\nL1,1000000,2027-01-15", "2025-03-31")

    assert book.stages("2025-03-31") == {"L1": stage}


@pytest.mark.parametrize(("expiry", "stage"), [("2025-02-20", "2"), ("2025-01-31", "1")])
def test_a_drawing_with_no_start_may_precede_the_commitments_expiry(bank, expiry, stage):
    book = bank(staging=BY_NOTCHES | {"unknown_origination": "first_seen"})
    head = "instrument,borrower,kind,facility,limit,balance,undrawn,grade,maturity\n"
    for day, grade in ((MADE, "A"), ("2025-01-31", "B")):
        book.tape(f"{head}C,K,commitment,F,1000000,0,1000000,{grade},{expiry}", day)
    book.tape(f"{head}L1,K,loan,F,1000000,1000000,0,B,2030-02-20", "2025-02-28")

    assert book.stages("2025-02-28") == {"L1": stage}


def test_of_two_likeliest_scenarios_the_forward_pd_takes_the_central_one(bank):
    """The PD has risen fourfold. Against the downturn's 2.5%, it would not even have doubled."""
    down = {"name": "down", "weight": 0.5, "pd_multiplier": 2.5}
    keys = {"framework": "asbj", "scenarios": [down, {"name": "base", "weight": 0.5}]}
    book = bank(staging=BY_PD, **keys)
    book.use("2025-06-30", BY_PD, {"central_scenario": "base"}, **keys)
    book.lend("L1", 1_000_000, on=MADE, maturity="2027-12-31", pd=0.01)
    book.record("amendment", "L1", on=YEAR_END, pd=0.04)

    assert book.stages(YEAR_END) == {"L1": "2"}


class TestADowngradeOnlyAddsToWhatSpreads:
    """Each loan has two years to run on 2025-12-31, and only `weak` is ever downgraded."""

    DUE = "2027-12-31"

    def lend(self, book, name, on=MADE, **terms):
        book.lend(name, 1_000_000, on=on, borrower="K", maturity=self.DUE, **terms)

    def grades(self, a=0.01, b=0.05):
        pds = {"A": a, "B": b, "C": 0.3}
        return [*({"name": n, "pd": p} for n, p in pds.items()), {"name": "D", "default": True}]

    @pytest.mark.parametrize("grade", ["B", "C", "D"])
    @pytest.mark.parametrize("own_pd", [False, True])
    def test_after_a_risen_pd(self, bank, grade, own_pd):
        rules = BY_PD | {"rules": ["lifetime_pd", "per_borrower"]}
        book = bank(staging=rules, grades=self.grades())
        self.lend(book, "weak", grade="B", **{"pd": 0.05} if own_pd else {})
        self.lend(book, "other")
        if own_pd:
            book.record("amendment", "weak", on="2025-06-30", pd=0.2)
        else:
            book.use("2025-06-30", rules, {"lgd": 0.4}, grades=self.grades(b=0.2))
        self.lend(book, "later", on="2025-07-31")
        book.rate("weak", grade, on="2025-08-31")

        found = book.column("ecl", YEAR_END)
        assert (found["other"], found["later"]) == (7_960, 4_000)  # 400,000 × (1 − 0.99²), and 1%

    @pytest.mark.parametrize("grade", ["B", "C", "D"])
    def test_after_a_loan_was_made_below_the_ceiling(self, bank, grade):
        rules = {"rules": ["grade_ceiling", "per_borrower"], "ceiling_grade": "A"}
        book = bank(staging=rules, grades=self.grades())
        self.lend(book, "weak", grade="B")
        self.lend(book, "other")
        book.rate("weak", grade, on="2025-08-31")

        assert book.column("ecl", YEAR_END)["other"] == 7_960

    def test_a_pd_that_only_the_downgrade_raised_spares_an_unfallen_grade(self, bank):
        book = bank(staging=BY_PD | {"rules": ["lifetime_pd", "per_borrower"]})
        self.lend(book, "weak")
        self.lend(book, "other")
        book.rate("weak", "B", on="2025-08-31")

        assert book.column("ecl", YEAR_END) == {"weak": 39_000, "other": 4_000}

    @pytest.mark.parametrize("grade", ["A", "B"])
    def test_a_later_loan_is_spared_at_low_credit_risk_too(self, bank, grade):
        rules = {"rules": ["lifetime_pd", "per_borrower", "low_credit_risk"], "low_risk_grade": "A"}
        book = bank(staging=BY_PD | rules)
        self.lend(book, "weak", pd=0.01)
        book.record("amendment", "weak", on="2025-06-30", pd=0.05)
        self.lend(book, "later", on="2025-07-31", pd=0.01)
        book.rate("later", grade, on="2025-08-31")

        assert book.column("ecl", YEAR_END) == {"weak": 39_000, "later": 4_000}
