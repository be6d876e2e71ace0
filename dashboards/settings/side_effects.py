"""What a control changes besides its own setting, whether it is slid or typed in. A link does none of it."""

import math
from collections.abc import Collection

from dashboards.settings.declared import PARAMETERS, Values
from dashboards.settings.recipes import intervals_of, overlap


def apply_side_effects(before: Values, after: Values, keys: Collection[str]) -> None:
    """Change in `after` what follows from the change of `keys`."""
    _push_intervals(before, after, keys)
    _push_edges(before, after, keys)
    if "fineness" in keys and after.fineness != before.fineness:
        if "births" not in keys:
            after.births = "even"
        if "realizations" not in keys:
            count, own = (
                realizations_at(after.fineness),
                before.realizations != realizations_at(before.fineness),
            )
            after.realizations = min(before.realizations, count) if own else count


def realizations_at(fineness: float) -> int:
    """A finer gas takes longer and has less noise, so fewer are averaged: the run still ends in seconds."""
    return max(int(float(f"{Values.realizations / max(fineness, 1) ** 1.75:.2g}")), 6)


def _push_intervals(before: Values, after: Values, keys: Collection[str]) -> None:
    """An interval pushes the other along, which keeps its length and its side."""
    a1, a2 = intervals_of(after)
    moved = {key[:2] for key in keys} & {"a1", "a2"}
    in_order = before.a1_end <= before.a2_start
    if len(moved) != 1 or (a1[1] <= a2[0] if in_order else a2[1] <= a1[0]):
        return
    if moved == {"a1"}:
        key, place = "a2_start", a1[1] if in_order else a1[0] - after.a2_length
    else:
        key, place = "a1_end", a2[0] if in_order else a2[1] + after.a1_length
    _move(after, key, place)
    if not in_order and overlap(*intervals_of(after)):  # by rounding alone, unless it has met its bound
        _move(after, key, math.ceil(place) if key == "a1_end" else math.floor(place))


def _push_edges(before: Values, after: Values, keys: Collection[str]) -> None:
    """An edge that reaches the other takes the whole block along."""
    width = before.middle_end - before.middle_start
    if after.middle_start >= after.middle_end and width > 0:
        if "middle_end" not in keys:
            _move(after, "middle_end", after.middle_start + width)
        elif "middle_start" not in keys:
            _move(after, "middle_start", after.middle_end - width)


def _move(values: Values, key: str, place: float) -> None:
    low, high = PARAMETERS[key].bounds
    setattr(values, key, float(min(max(place, low), high)))
