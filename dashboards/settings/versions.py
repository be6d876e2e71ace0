"""Links of release 0.2, which had no tilt from Δ = 0 to 1 and ran something near it instead.

They must go on showing what they showed. So a link that means its tilt there says so, with the key `v`.
"""

import math
from dataclasses import replace

import numpy as np

import fleagas as fg
from dashboards.settings import messages
from dashboards.settings.declared import Values
from dashboards.settings.recipes import state_of
from dashboards.settings.text import spell
from fleagas.models.states import CellState, State, untilted

KEY, VERSION = "v", 3


def stamp(values: Values) -> dict[str, str]:
    """The key for a link, if without it the link could be read as an old one."""
    states = _at_stake(values).values()
    doubtful = any(isinstance(state, fg.Cell) or untilted(state) is None for state in states)
    return {KEY: str(VERSION)} if doubtful else {}


def migrate(values: Values) -> tuple[str, messages.Offer] | None:
    """Change the values to what the release ran. If any changed, say so, and offer them back."""
    named: dict[str, str] = {}
    for suffix, state in _at_stake(values).items():
        if not _ran_as_named(fg.XXZ(values.delta), state):
            key = ("state" if isinstance(state, fg.Cell) else "theta") + suffix
            named[key] = spell(key, getattr(values, key))
            down = isinstance(state, fg.Ferro) and math.cos(state.theta) <= -1e-9
            setattr(values, "theta" + suffix, math.pi if down else 0.0)
            if isinstance(state, fg.Cell):
                setattr(values, key, "neel")
    if not named:
        return None
    if any(key.startswith("state") for key in named):
        word = "This link runs as it always has below Δ = 1: with Néel for its cell. Any cell works now"
        return word, messages.Offer("Apply the cell", named)
    word = "This link runs as it always has below Δ = 1: without a tilt. Tilts work here now"
    (key, text), *more = named.items()
    return word, messages.Offer("Apply the tilts" if more else f"Apply {messages.short(key, text)}", named)


def _at_stake(values: Values) -> dict[str, CellState]:
    if values.model != "xxz" or not 0 <= values.delta < 1:
        return {}
    states: dict[str, State] = {suffix: state_of(values, suffix) for suffix in values.suffixes}
    return {suffix: state for suffix, state in states.items() if isinstance(state, CellState)}


def _ran_as_named(chain: fg.XXZ, state: CellState) -> bool:
    """An untilted cell ran if it had its exact energy with ω = 0 in the last two kinds."""
    cell = untilted(state)
    if cell is None or not isinstance(state, fg.Cell) or not (cell[1] * cell[2].conjugate()).imag:
        return cell is not None
    steady = chain.macrostate(state)
    root = np.sqrt(steady.filling[-2] * steady.holes[-1])
    holes = np.vstack([steady.holes[:-2], 1 - root, root])
    return replace(steady, holes=holes, total_density=chain.dress(holes)[0]).sum_rule_error < 4e-5
