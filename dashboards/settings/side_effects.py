"""What a control changes besides its own setting, whether it is slid or typed in. A link does none of it."""

from collections.abc import Collection

from dashboards.settings.declared import PARAMETERS, Values
from dashboards.settings.recipes import intervals_of, tidy
from fleagas.models.bose import LiebLiniger

CLOUD_DURATION = 480.0
"""Three meetings of the cradle."""
BOSE_REALIZATIONS = 500
"""They take about as long as the opening run."""


def apply_side_effects(before: Values, after: Values, keys: Collection[str]) -> None:
    """Change in `after` what follows from the change of `keys`."""
    _push_intervals(before, after, keys)
    _push_edges(before, after, keys)
    _suit_atoms(before, after, keys)


def realizations_at(fineness: float) -> int:
    """A realization costs f² and has 1/f of the variance. So a run takes seconds, with about equal noise."""
    return max(int(float(f"{Values.realizations / max(fineness, 1) ** 1.5:.2g}")), 6)


def realizations_after(fineness: float, chosen_at: float, chosen: int) -> int:
    """The count at a fineness, where a link or the visitor has `chosen` one at another."""
    usual, usual_there = realizations_at(fineness), realizations_at(chosen_at)
    if usual < usual_there:
        return min(chosen, usual)
    return max(chosen, min(round(chosen * usual / usual_there), usual))


def _suit_atoms(before: Values, after: Values, keys: Collection[str]) -> None:
    """The Bose gas brings its own count, and a cloud its duration. What the visitor has chosen stays."""
    for key, usual in _usual(after).items():
        if key not in keys and getattr(after, key) == _usual(before)[key]:
            setattr(after, key, usual)


def _usual(values: Values) -> dict[str, float]:
    return {
        "t_max": CLOUD_DURATION if values.setup == "cloud" else Values.t_max,
        "realizations": BOSE_REALIZATIONS if values.model_type is LiebLiniger else Values.realizations,
    }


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
    setattr(values, key, float(min(max(tidy(place), low), high)))
