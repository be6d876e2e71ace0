"""From settings to what the library runs, and back."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import fleagas as fg
from dashboards.settings.declared import EDGE_KEYS, KEYS, SUFFIXES, Values
from dashboards.settings.models import MODELS
from dashboards.settings.text import amplitudes, spell
from fleagas.checks import Refusal
from fleagas.models.states import State
from fleagas.recipe import DEFAULT_STEP, Recipe
from fleagas.scenario import Interval

GAS_KEYS = ("rule", "seed", "realizations", "step", "births", "fineness")


def recipe_of(values: Values) -> Recipe:
    """Raises a ValueError if the values do not fit together."""
    model = _made(values.model_type, values)
    states = [state_of(values, suffix) for suffix in values.suffixes]
    for suffix, state in zip(values.suffixes, states, strict=True):
        with _naming_keys(type(state), suffix):
            model.check(state)
    # Hidden controls must not cause an error that nobody can mend.
    a1, a2 = intervals_of(values if "a1_end" in values.relevant() else Values())
    if overlap(a1, a2):
        raise ValueError(
            "A₁, from {:g} to {:g}, and A₂, from {:g} to {:g}, overlap: ".format(*a1, *a2).replace("-", "−")
            + "they may touch, but one must end before the other starts"
        )
    extent = {"trap": values.trap} if values.setup == "cloud" else {"length": values.length or None}
    scenario = fg.Scenario(model, _row(values, states), a1, a2, values.t_max, values.frames, **extent)
    return Recipe(
        scenario,
        seed=values.seed,
        rule=values.rule if model.forward_jumps else "crossing",
        realizations=values.realizations,
        step=values.step if values.rule == "crossing" else DEFAULT_STEP,
        births=values.births,
        fineness=values.fineness,
        fluctuations=values.view == "fluctuations",
    )


def state_of(values: Values, suffix: str) -> State:
    state: State = _made(values.state_type(suffix), values, suffix)
    return state


def _made(owner: type[Any], values: Values, suffix: str = "") -> Any:
    fields = {name: getattr(values, key + suffix) for name, key in KEYS[owner].items()}
    if owner is fg.Cell:
        return fg.Cell(amplitudes("cell" + suffix, fields["amplitudes"]))
    with _naming_keys(owner, suffix):
        return owner(**fields)


@contextmanager
def _naming_keys(owner: type[Any], suffix: str = "") -> Iterator[None]:
    """A refusal of one of its fields becomes one of the setting."""
    try:
        yield
    except Refusal as refusal:
        if refusal.field not in KEYS[owner]:
            raise
        raise replace(refusal, field=KEYS[owner][refusal.field] + suffix) from None


def intervals_of(values: Values) -> tuple[Interval, Interval]:
    end, start = values.a1_end, values.a2_start
    far_start, far_end = tidy(end - values.a1_length), tidy(start + values.a2_length)
    if abs(far_start - far_end) < 1e-9:  # they touch, with A₂ on the left
        far_end = far_start
    return (far_start, end), (start, far_end)


def tidy(position: float) -> float:
    """A sum or a difference, without the digits that only rounding has put there."""
    return round(position, 11)


def overlap(first: Interval, second: Interval) -> bool:
    return max(first[0], second[0]) < min(first[1], second[1])


def _row(values: Values, states: list[State]) -> State | fg.Junction | fg.Blocks:
    edges = tuple(getattr(values, key) for key in EDGE_KEYS[values.setup])
    if len(edges) == 2 and edges[0] >= edges[1]:
        raise ValueError(f"The middle block must end after it starts at {edges[0]:g}, not at {edges[1]:g}")
    return fg.Junction(*states) if edges == (0,) else fg.Blocks(tuple(states), edges) if edges else states[0]


def texts_of(recipe: Recipe) -> dict[str, str]:
    """The settings that run a recipe."""
    return {key: spell(key, value) for key, value in values_of(recipe).items()}


def values_of(recipe: Recipe) -> dict[str, Any]:
    scenario = recipe.scenario
    setup = next((name for name, ends in SUFFIXES.items() if len(ends) == len(scenario.blocks)), None)
    if setup is None:
        raise ValueError(
            f"The page holds up to three blocks, and this row has {len(scenario.blocks)}. "
            "Run it on the command line: fleagas run FILE"
        )
    if scenario.cloud:
        setup = "cloud"
    values = {
        "model": next(name for name, model in MODELS.items() if model is type(scenario.model)),
        **_fields(scenario.model),
        "setup": setup,
        **dict(zip(EDGE_KEYS[setup], scenario.edges, strict=True)),
        "a1_end": scenario.a1[1],
        "a1_length": tidy(scenario.a1[1] - scenario.a1[0]),
        "a2_start": scenario.a2[0],
        "a2_length": tidy(scenario.a2[1] - scenario.a2[0]),
        "t_max": scenario.t_max,
        "frames": scenario.frames,
        "length": scenario.length or 0,
        **{key: getattr(recipe, key) for key in GAS_KEYS},
        "view": "fluctuations" if recipe.fluctuations else None,
    }
    for suffix, state in zip(SUFFIXES[setup], scenario.blocks, strict=True):
        values |= {"state" + suffix: state.kind} if state.uniform else {"trap": scenario.trap}
        values |= _fields(state, suffix)
    return {key: value for key, value in values.items() if value is not None}


def _fields(part: Any, suffix: str = "") -> dict[str, Any]:
    return {key + suffix: getattr(part, name) for name, key in KEYS[type(part)].items()}
