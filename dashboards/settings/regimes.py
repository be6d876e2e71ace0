"""What Δ means for the other settings.

A setting that cannot run at a Δ is set aside: it keeps its value, and something near it is run in its place.
"""

import math
from functools import lru_cache

import fleagas as fg
from fleagas.models.base import Model
from fleagas.models.states import CellState, State, untilted

NO_TILT = "Below Δ = 1 no steady state is known for tilted spins"
NO_CASCADE = (
    "The cascade is set aside: it cannot follow the backward jumps at this Δ. The crossing rule runs."
)


def regime_name(chain: fg.XXZ) -> str:
    if chain.delta >= 1:
        return "Gapped chain" if chain.delta > 1 else "The Heisenberg point"
    if chain.delta == 0:
        return "Gapless chain: free fermions"
    return f"Gapless chain, Δ = cos(π/{round(math.pi / math.acos(chain.delta))})"


def can_tilt(model: Model) -> bool:
    return stand_in(model, fg.Neel(1.0)) is None


@lru_cache(maxsize=256)
def stand_in(model: Model, state: State) -> State | None:
    """What runs in place of a state, or None if it runs itself."""
    if (
        not isinstance(model, fg.XXZ)
        or not (model.forked and isinstance(state, CellState))
        or untilted(state)
    ):
        return None
    if isinstance(state, fg.Ferro):
        return fg.Ferro(0 if points_up(state.theta) else math.pi)
    return fg.Neel()


def points_up(theta: float) -> bool:
    return math.cos(theta) > -1e-9


def remark(model: Model, state: State, tilt: str) -> str:
    """What to say under the tilt or the amplitudes of a state."""
    aside = stand_in(model, state) is not None
    if isinstance(state, fg.Cell) and aside:
        return "This cell is set aside, and Néel runs: below Δ = 1 its steady state is not known."
    if aside:
        return f"θ = {tilt} is set aside. {NO_TILT}."
    return f"{NO_TILT}." if isinstance(state, fg.Neel) and not can_tilt(model) else ""
