"""The demo runs from tapes through closes to journals and a pack that agree."""

from ledger.demo import LAST_YEAR
from reports import write_pack
from tests.journal.outside import check_journals


def test_hledger_accepts_the_demos_journals_and_they_sum_to_the_packs_charge(demo, tmp_path):
    write_pack(demo, *LAST_YEAR, tmp_path / "pack")

    check_journals(demo, tmp_path / "pack")
