"""A policy from a TOML file or from plain data, checked as a whole."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ledger.core.errors import Problem, Refusal
from ledger.intake.vocabulary import LOAN_VOCABULARY, category_of, spanning_category
from ledger.messages import say
from ledger.policy.consistency import problems_in
from ledger.policy.policy import Policy
from ledger.readers import explain_invalid, read_toml

PolicySource = str | Path | Mapping[str, Any] | Policy


def load_policy(source: PolicySource) -> Policy:
    """The policy in a TOML file, a dict or a `Policy`. Refuses an invalid or inconsistent one."""
    if isinstance(source, Policy):
        return _checked(source.as_written(), "policy")
    if isinstance(source, Mapping):
        return _checked(source, "policy")
    if not isinstance(source, str | Path):
        raise Refusal(say("values.policy_of_wrong_type", type=type(source).__name__))
    return _checked(read_toml(Path(source), LOAN_VOCABULARY), Path(source).name)


def policy_from_json(text: str) -> Policy:
    """The policy that a `policy` event holds. Refuses text that is not a valid policy."""
    try:
        data = json.loads(text)
    except ValueError:
        data = None
    if not isinstance(data, dict):
        raise Refusal(say("values.policy_not_json"))
    return _checked(data, "policy")


def policy_to_json(policy: Policy) -> str:
    """The policy as a `policy` event stores it."""
    return json.dumps(policy.as_written(), ensure_ascii=False)


def _checked(data: Mapping[str, Any], file: str) -> Policy:
    try:
        policy = Policy.model_validate(_in_english(data))
    except ValidationError as error:
        raise explain_invalid(error, file, Policy, spanning_category) from None
    if problems := problems_in(policy):
        raise Refusal(Problem(problem, file) for problem in problems)
    return policy


def _in_english(data: Mapping[str, Any]) -> dict[str, Any]:
    """Borrower categories may go by their Japanese names."""

    def translated(grade: Any) -> Any:
        if isinstance(grade, dict) and isinstance(name := grade.get("category"), str):
            return grade | {"category": category_of(name) or name}
        return grade

    grades = data.get("grades")
    return {**data, "grades": [*map(translated, grades)]} if isinstance(grades, list) else {**data}
