"""Identity 4: bad news never lowers ECL plus write-offs plus modification losses.

No news moves cash, so what it takes off the gross amount is its write-off or modification loss.
The identity therefore says that gross amount less ECL never rises, borrower by borrower.

Left out, as the user's own input:

- parameters that improve with a worse grade: a table of PDs or LGDs, or an average life;
- an estimate that was on file, and is first read because of the news;
- a borrower's collateral that a write-off frees for its other instruments, as it is not held;
- a judgement of a better stage, which holds once a concession has cleared the arrears;
- new terms at more than the effective rate, which are a gain and no concession (5.4.3): a later
  maturity, a holiday, regular interest in place of an imported schedule, overdue principal that
  is spread over the payments to come, or a cut that takes back only part of a rise that was no
  reset;
- an earlier maturity that was recorded as an amendment, on a modified loan or on a defaulted loan
  with a fee, whose gain the next modification books.

Left out, as the rules prescribe it:

- the undrawn amount that a write-off stops;
- a concession that cures where no `forbearance_months` holds it, of which a close warns;
- a new maturity for what was past its own, whose level 12-month life gives way to a schedule;
- amortisation that a fee reported in default held back. A modification makes it up, since the gross
  amount becomes a present value at the original rate (5.4.3). It is no write-off and no
  modification gain, so there the ECL and the modification loss themselves are compared;
- at a negative effective rate, the amount by which a loss to come is worth more than a write-off;
- under the ASBJ draft, which books no modification loss (BC13), the change that a concession
  makes to the projected balance, provided that it changes neither the stage nor the discount rate.
"""

from decimal import Decimal

import pytest

from tests.identities.bad_news import NO_NEWS, Copies
from tests.simulation.twins import seeds

SHOWN = ["instrument", "kind", "stage", "reason", "grade", "gross", "undrawn", "ecl"]


def gain(before, after):
    """Beyond the rounding of each instrument to the book's unit."""
    unit = Decimal(1).scaleb(before["ecl"].iloc[0].as_tuple().exponent)
    net = [sum(rows["gross"]) - sum(rows["ecl"]) for rows in (before, after)]
    return net[1] - net[0] - len(before) * unit


def facts_of(copies, rows):
    return [copies.book.explain(name, copies.day).facts for name in rows["instrument"].unique()]


def estimates(copies, rows):
    return sum(facts["method"] == "estimates" for facts in facts_of(copies, rows))


def is_left_out(copies, news, told, before, after):
    if estimates(copies, after) > estimates(copies, before):
        return True
    name, events = told
    own = [rows[rows["instrument"].str.startswith(f"{name}/")] for rows in (before, after)]
    if news == "partial_write_off":
        freed = sum(own[1]["collateral"]) < sum(own[0]["collateral"])
        return (freed and gain(*own) <= 0) or gain(before, after) <= saved_by_haste(copies, *own)
    return news == "concession" and is_a_harmless_concession(copies, name, events[0], *own)


def saved_by_haste(copies, before, after):
    """What a negative rate would have added to the amount written off, had it waited."""
    (old,), policy = facts_of(copies, before), copies.book.policy(copies.day)
    if (old["effective_rate"] or 0) >= 0 or old["impaired_discount"] != "loss":
        return 0
    years = policy["measurement"].get("recovery_months", 0) / 12
    written_off = float(sum(before["gross"]) - sum(after["gross"]))
    return written_off * ((1 + old["effective_rate"]) ** -years - 1)


def is_a_harmless_concession(copies, name, terms, before, after):
    (old,), (new,) = facts_of(copies, before), facts_of(copies, after)
    stage, days = before["stage"].iloc[0], before["days_past_due"].iloc[0]
    cleared = after["days_past_due"].iloc[0] < days
    if stage == "simplified" and cleared:
        return True
    if after["stage"].iloc[0] < stage:
        months = copies.book.policy(copies.day).get("staging", {}).get("forbearance_months", {})
        judged = cleared and "judgement" in after["reason"].iloc[0]
        return judged or not months.get(f"stage_{stage}")
    if new["effective_rate"] != pytest.approx(old["effective_rate"]):
        return False
    matured = str(old["maturity"]) <= str(copies.day) < str(new["maturity"])
    if new["framework"] == "asbj" or (matured and new["method"] == "pd_lgd"):
        return new["method"] == "pd_lgd"
    if new["unamortised_fee"] < old["unamortised_fee"]:
        if copies.was_shortened(name):
            return True
        if copies.reported_a_fee(name) and sum(after["ecl"]) >= sum(before["ecl"]):
            return copies.modification_gain(name) <= 0 or earns_more(terms, old, new, days > 0)
    return earns_more(terms, old, new, overdue=days > 0)


def earns_more(terms, old, new, overdue):
    """Than the effective rate. With no fee, an imported schedule yields less than that shows."""
    payments = 12 / new["frequency"]
    margin = (1 + new["rate"] / payments) ** payments - 1 - old["effective_rate"]
    if old["repayment"] == "schedule" != new["repayment"]:
        return margin > -1e-9
    extended = new["maturity"] > old["maturity"]
    later = overdue or extended or "holiday_until" in terms
    if extended and new["rate"] == old["rate"] and old["unamortised_fee"] < 0:
        # A premium proves it. A stated `effective_rate` is shown, but values no modification.
        return True
    return margin > 1e-9 and (later or old["unamortised_fee"] >= 0)


def falls_and_rises(copies):
    """Each fall in a loss that is not left out, and whether any loss rose."""
    copies.tell_the_news()
    families = dict(list(copies.book.ecl(copies.day).groupby("borrower")))
    lowered, raised = [], False
    for (borrower, news), told in copies.told.items():
        before, after = families[f"{borrower}/{NO_NEWS}"], families[f"{borrower}/{news}"]
        raised |= gain(after, before) > 0
        if gain(before, after) > 0 and not is_left_out(copies, news, told, before, after):
            tables = (rows[SHOWN].to_string() for rows in (before, after))
            lowered.append("\n".join([f"{told[0]} on {copies.day}: {told[1]}", *tables]))
    return lowered, raised


@pytest.mark.parametrize("seed", seeds(4, quick=2))
def test_bad_news_never_lowers_the_loss(tmp_path, seed):
    lowered, raised = falls_and_rises(Copies(tmp_path / "a.book", seed))
    if not (lowered or raised):
        # A small history may hold nothing that can get worse.
        lowered, raised = falls_and_rises(Copies(tmp_path / "b.book", seed, large=True))

    assert not lowered, "\n\n".join(lowered)
    assert raised, "No news raised a loss, so none can have reached the book."
