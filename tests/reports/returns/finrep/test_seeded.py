"""Seeded books against the EBA's rules and filing checks. `ECL_LEDGER_SEEDS=50` runs that many."""

import csv
import random
import re

import pytest

from reports.returns.finrep import Filer, finrep_files
from reports.returns.finrep.datapoints import taxonomy
from reports.returns.finrep.filling import amounts_of
from reports.returns.finrep.rules import breaches, rules
from tests.reports.returns.finrep import seeded
from tests.reports.returns.finrep.filing import DEC, JUN, LEI, cells, filled, xbridge
from tests.simulation.twins import seeds


def non_performing_loans(returned):
    return sum(cells(returned, "F_18.00", row).get(60, 0) for row in (70, 191))


@pytest.mark.parametrize("seed", seeds(2))
def test_a_seeded_book_meets_every_rule(new_book, tmp_path, seed):
    seeded.fill(book := new_book("EUR"), seed)
    last_year, returned = filled(book, DEC), filled(book, JUN)
    flows, movements = cells(returned, "F_18.01", 150), returned.table("F_12.01").cells

    assert [doubt for doubt in returned.doubts if "rule" in doubt.code] == []
    assert non_performing_loans(last_year) + sum(flows.values()) == non_performing_loans(returned)
    for (row, column), closing in last_year.table("F_12.01").cells.items():
        assert column != "0100" or movements[row, "0010"] == closing
    for (table, *place), amount in random.Random(seed).sample(
        [*amounts_of(returned.tables).items()], 40
    ):
        assert returned.table(table).instruments(*place)["amount"].sum() == amount
    name, package = next(iter(finrep_files(returned, Filer(LEI, "DE")).items()))
    (tmp_path / name).write_bytes(package)
    assert xbridge(tmp_path / name).stdout.strip() == "No issues found."


def published(shared, name):
    with (shared / "data" / "eba" / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_the_datapoints_and_rules_are_those_that_the_eba_published(shared):
    ours = {(own.table, *place[1:]): own.code for place, own in taxonomy().datapoints.items()}
    theirs = {
        (c["table"], c["row"], c["column"]): c["datapoint"] for c in published(shared, "cells.csv")
    }

    assert ours == theirs
    assert {rule[:2] for rule in rules()} == {
        (r["code"], r["severity"]) for r in published(shared, "rules.csv")
    }


def _selection(text):
    found = {"t": re.findall(r"t(F_[\w.]+)", text)}
    for axis in "rc":
        spans = re.findall(rf"\b{axis}(\*|\d{{4}})(?:-(\d{{4}}))?", text)
        found[axis] = [("0", "9") if low == "*" else (low, high or low) for low, high in spans]
    return {key: value for key, value in found.items() if value}


def _holds(expression, tables):
    """The EBA's own notation. An operand is a mapping from rows and columns to amounts."""
    scope, formula = re.fullmatch(r"with ?\{(.*?)\}:(.*)", " ".join(expression.split())).groups()
    operands = []

    def operand(match):
        own = _selection(match[2])
        picks, found = _selection(scope) | own, {}
        for place, amount in tables[picks["t"][0]].items():
            if all(
                any(a <= code <= b for a, b in picks[x])
                for x, code in zip("rc", place, strict=True)
            ):
                # What is summed over, or is one code of the operand's own, is not repeated over.
                fixed = [
                    x in own and (match[1] or (len(own[x]) == 1 and len(set(own[x][0])) == 1))
                    for x in "rc"
                ]
                key = tuple(None if one else code for one, code in zip(fixed, place, strict=True))
                found[key] = found.get(key, 0) + amount
        operands.append(found)
        return f"{'(' if match[1] else ''}x[{len(operands) - 1}]"

    formula = re.sub(r"(sum \()?\{(.*?)\}(?: group by .)?", operand, formula).replace(" = ", " == ")
    test = compile(formula.strip(), "rule", "eval")
    keys = [key for own in operands for key in own]
    rows, columns = ({key[axis] for key in keys} - {None} or {None} for axis in (0, 1))
    for row, column in ((row, column) for row in rows for column in columns):
        places = [(row, column), (row, None), (None, column), (None, None)]
        x = [next((own[p] for p in places if p in own), None) for own in operands]
        if None not in x and not eval(test, {"x": x}):
            return False
    return True


@pytest.mark.parametrize("density", [0.002, 0.02, 0.2])
def test_our_rules_fail_just_where_the_published_ones_do(shared, density):
    chance, tables, amounts = random.Random(1), {}, {}
    for place, own in taxonomy().datapoints.items():
        amounts[place] = chance.choice([-2, -1, 1, 2]) * (chance.random() < density)
        tables.setdefault(own.table, {})[place[1:]] = amounts[place]
    broken = {
        r["code"] for r in published(shared, "rules.csv") if not _holds(r["expression"], tables)
    }

    assert 0 < len(broken) < len(rules())
    assert {breach.rule.code for breach in breaches(amounts)} == broken
