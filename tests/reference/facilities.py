"""One limit, shared by the members of a facility."""

from fractions import Fraction

from tests.reference.money import UNITS, ZERO


def limit_of(members):
    stating = [each for each in members if "limit" in each.terms]
    if not stating:
        return None
    latest = max(stating, key=lambda each: (each.limit_given[0] >= each.joined, each.limit_given))
    return latest.terms["limit"]


def share_of(position, members, day, currency):
    """A member's undrawn amount, or None if the facility has no limit."""
    if (limit := limit_of(members)) is None:
        return None

    def is_issued(each):
        return each.kind == "guarantee" and each.reported_undrawn is not None

    if is_issued(position):
        return position.undrawn_alone(day)
    free = limit - sum(each.principal for each in members)
    free = max(free - sum(each.undrawn_alone(day) for each in members if is_issued(each)), ZERO)
    sharing = [each for each in members if each.may_draw(day) and not is_issued(each)]
    commitments = [each for each in members if each.kind == "commitment"]
    if commitments and not any(each.may_draw(day) for each in commitments):
        sharing = [e for e in sharing if e.kind != "loan" or e.reported_undrawn is not None]
        if all(each.name != position.name for each in sharing):
            return ZERO
    if all(each.reported_undrawn is not None for each in sharing):
        if sum(each.undrawn_alone(day) for each in sharing) <= free:
            return position.undrawn_alone(day)
    else:
        since = max(each.limit_changed for each in members)
        owing = [each for each in members if day <= (each.maturity or day)]
        free = max(free - sum(e.gone_unpaid(since, e.is_written_off(day)) for e in owing), ZERO)

    drawable = [e for e in sharing if e.reported_undrawn is None or e.undrawn_alone(day)]
    weights = {e.name: 1 for e in drawable if e.kind in ("commitment", "guarantee")}
    weights = weights or {e.name: Fraction(e.principal) for e in drawable if e.principal}
    weights = weights or {e.name: 1 for e in drawable if e.kind == "revolving"}
    weights = weights or {each.name: 1 for each in drawable}
    if position.name not in weights:
        return ZERO
    unit = UNITS[position.terms.get("currency", currency)]

    def units_for(names):
        exact = Fraction(free / unit) * sum(weights[n] for n in names) / sum(weights.values())
        return int(exact + Fraction(1, 2))

    earlier = [name for name in weights if name < position.name]
    return (units_for([*earlier, position.name]) - units_for(earlier)) * unit
