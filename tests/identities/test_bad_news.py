"""Identity 4: bad news never lowers ECL plus write-offs plus modification losses.

No news moves cash, so what it takes off the gross amount is its write-off or modification loss.
The identity therefore says that gross amount less ECL never rises, borrower by borrower.

Left out, as the user's own input:

- parameters that improve with a worse grade: a table of PDs or LGDs, or an average life;
- an estimate that was on file, and is first read because of the news;
- a borrower's collateral that a write-off frees for its other instruments, as it is not held;
- new terms at more than the effective rate, which are a gain and no concession (5.4.3). That is
  a later maturity, or a cut that takes back only part of a rise that was no reset.

Left out, as the rules prescribe it:

- the undrawn amount that a write-off stops;
- a concession that cures where no `forbearance_months` holds it, of which a close warns;
- a new maturity for what was past its own, whose level 12-month life gives way to a schedule;
- the interest to the day of default that a lower rate saves, where no modification loss is booked;
- on an imported schedule, the part of a fee by which running off by days differs from the present
  value that a modification sets;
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


def is_left_out(copies, news, name, before, after):
    if estimates(copies, after) > estimates(copies, before):
        return True
    own = [rows[rows["instrument"].str.startswith(f"{name}/")] for rows in (before, after)]
    if news == "partial_write_off":
        freed = sum(own[1]["collateral"]) < sum(own[0]["collateral"])
        return freed and gain(*own) <= 0
    return news == "concession" and is_a_harmless_concession(copies, *own)


def is_a_harmless_concession(copies, before, after):
    (old,), (new,) = facts_of(copies, before), facts_of(copies, after)
    stage, days = before["stage"].iloc[0], before["days_past_due"].iloc[0]
    if stage == "simplified" and after["days_past_due"].iloc[0] < days:
        return True
    if after["stage"].iloc[0] < stage:
        months = copies.book.policy(copies.day).get("staging", {}).get("forbearance_months", {})
        return not months.get(f"stage_{stage}")
    if new["effective_rate"] != pytest.approx(old["effective_rate"]):
        return False
    saved = float(old["principal"]) * (old["rate"] - new["rate"]) * old["exchange_rate"]
    saved *= old.get("accrue_to_default_months", 0) / 12
    if new["unamortised_fee"] == old["unamortised_fee"] and gain(before, after) <= saved:
        return True
    if old["repayment"] == "schedule" and 0 < new["unamortised_fee"] < old["unamortised_fee"]:
        return new["rate"] == old["rate"] and new["maturity"] == old["maturity"]
    matured = str(old["maturity"]) <= str(copies.day) < str(new["maturity"])
    if new["framework"] == "asbj" or (matured and new["method"] == "pd_lgd"):
        return new["method"] == "pd_lgd"
    payments = 12 / new["frequency"]
    earns = (1 + new["rate"] / payments) ** payments - 1
    no_premium = old["unamortised_fee"] >= 0
    return earns > old["effective_rate"] + 1e-9 and (
        new["maturity"] > old["maturity"] or no_premium
    )


@pytest.mark.parametrize("seed", seeds(4))
def test_bad_news_never_lowers_the_loss(tmp_path, seed):
    copies = Copies(tmp_path / "a.book", seed)
    copies.tell_the_news()

    families = dict(list(copies.book.ecl(copies.day).groupby("borrower")))
    lowered, raised = [], False
    for (borrower, news), (name, events) in copies.told.items():
        before, after = families[f"{borrower}/{NO_NEWS}"], families[f"{borrower}/{news}"]
        raised |= gain(after, before) > 0
        if gain(before, after) > 0 and not is_left_out(copies, news, name, before, after):
            tables = (rows[SHOWN].to_string() for rows in (before, after))
            lowered.append("\n".join([f"{name} on {copies.day}: {events}", *tables]))

    assert not lowered, "\n\n".join(lowered)
    assert raised, "No news raised a loss, so none can have reached the book."
