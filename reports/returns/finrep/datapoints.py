"""The cells that the EBA's taxonomy has, and what a filing must call them."""

import re
import tomllib
from datetime import date
from functools import cache
from importlib.resources import files
from typing import NamedTuple

Place = tuple[str, str, str]
"""The codes of a template, a row and a column."""


class Datapoint(NamedTuple):
    """`table` is the part of its template that holds it, such as `F_12.01.a`."""

    table: str
    code: str


class Taxonomy(NamedTuple):
    """One version of the module, and the reference dates that it serves."""

    module: str
    entry_point: str
    first_date: date
    last_date: date
    templates: list[str]
    datapoints: dict[Place, Datapoint]


@cache
def taxonomy() -> Taxonomy:
    """As `datapoints.toml` holds it."""
    data = tomllib.loads(files(__package__).joinpath("datapoints.toml").read_text("utf-8"))
    datapoints = {}
    for table, rows in data.pop("tables").items():
        template, columns = re.sub(r"\.[a-z]$", "", table), rows.pop("columns").split()
        for row, numbers in rows.items():
            for column, number in zip(columns, numbers.split(), strict=True):
                if number != "-":
                    datapoints[template, row, column] = Datapoint(table, f"dp{number}")
    templates = data.pop("templates").split()
    return Taxonomy(**data, templates=templates, datapoints=datapoints)
