"""The demo runs from tapes through closes to journals and a pack that agree."""

from ledger import Group, calibration
from ledger.demo import LAST_YEAR
from reports import write_pack
from tests.journal.outside import check_journals


def test_hledger_accepts_the_demos_journals_and_they_sum_to_the_packs_charge(demo, tmp_path):
    write_pack(demo, *LAST_YEAR, tmp_path / "pack")

    check_journals(demo, tmp_path / "pack")


def test_the_demos_history_bears_out_its_policy(demo):
    rates = calibration.provision_matrix_from_book(demo, segment="trade", months=3).table["rate"]

    assert rates.min() > 0
    assert rates.is_monotonic_increasing
    for backtest in (calibration.backtest_lgd, calibration.backtest_ccf):
        assert set(backtest(demo).table["verdict"]) == {"consistent"}


def test_the_demos_group_takes_in_the_subsidiary_and_leaves_out_the_loan_to_it(demo):
    group = Group(demo.path.with_name("group.toml"))
    before, after = (group.ecl(day) for day in LAST_YEAR)

    assert (before["entity"].nunique(), after["entity"].nunique()) == (1, 2)
    assert before["instrument"].str.endswith("USD-1").any()
    assert not after["instrument"].str.endswith("USD-1").any()
