"""A parallel run typed into the what-if form."""

from reports.web.pages.parallel_form import typed_parallel
from tests.reports.web.office import Controls

RUN = {"run": "yes", "no_sensitivities": "yes"}


def test_the_fields_of_the_ticked_comparisons_become_the_files_tables():
    asked = {"incurred": "yes", "rate_normal": "０.２", "rate_doubtful": "70%", "periods": "2"}
    asked |= {"simplifications": "yes", "full_notches": "3", "basel_lgd": "45"}
    rates = {"normal": 0.002, "watch": "history", "special_attention": "history", "doubtful": 0.7}

    assert typed_parallel(asked) == {
        "incurred": {"rates": rates, "periods": 2, "years": {"watch": 1}},
        "simplifications": {"full_staging": {"rules": ["notches"], "notches": 3}},
    }
    assert typed_parallel({"basel": "yes", "class_lgd": "homes: 15; cards: 0"}) == {
        "basel": {"classes": {"homes": {"lgd": 0.15}, "cards": {"lgd": 0}}}
    }


def test_the_read_only_explorer_works_out_what_is_typed(see):
    asked = RUN | {"basel": "yes", "basel_pd": "A: 10; B: 10; C: 10", "ccf_loan": "0"}

    # 10% of 1,700,000 that performs and all of 200,000 in default, at 45% and at 20%.
    assert "JPY 166,500" in see("/impact", basel_lgd="45", **asked).text
    assert "JPY 74,000" in see("/impact", basel_lgd="20", **asked).text
    refused = see("/impact", 422, basel_lgd="4,5", **asked)
    assert "basel.lgd" in refused.text
    assert Controls(refused.html).values["basel_lgd"] == "4,5"
