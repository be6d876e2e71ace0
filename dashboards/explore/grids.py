"""The numbers behind the maps. Each function is a job of the pool: short steps, from coarse to fine."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

import fleagas as fg
from dashboards.settings import PARAMETERS
from fleagas import results
from fleagas.arrays import FloatArray
from fleagas.scenario import Interval
from fleagas.stop import Stop
from fleagas.theory.predict import light_cones, predict_only, spacetime_only

DELTAS, THETAS = (np.array(PARAMETERS[key].stops) for key in ("delta", "theta"))
FRAMES = 60
DISTANCES = 40
"""At most. Their step is a round number."""
CELLS_A_RESULT = 64

Values = Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class MapCells:
    """Quantities on (y, x). Until it is exact, a cell holds a first pass or its nearest neighbor's value."""

    x: FloatArray
    y: FloatArray
    values: dict[str, FloatArray]
    exact: NDArray[np.bool]
    lacking: Mapping[str, str] = field(default_factory=dict)
    """Why a quantity is not among the values."""


class _Draft:
    def __init__(self, x: FloatArray, y: FloatArray) -> None:
        self.x, self.y = x, y
        self.exact, self._known = np.zeros((2, len(y), len(x)), bool)
        self._values: dict[str, FloatArray] = {}

    def put(self, cells: int | tuple[int, int], values: Values, exact: bool = True) -> None:
        """No values leave the cells blank."""
        for name, value in values.items():
            self._values.setdefault(name, np.full(self.exact.shape, np.nan))[cells] = value
        self._known[cells], self.exact[cells] = bool(values), exact

    def grid(self) -> MapCells:
        from scipy.ndimage import distance_transform_edt  # a first visit does without it

        nearest = tuple(distance_transform_edt(~self._known, return_distances=False, return_indices=True))
        values = {name: np.where(self.exact, own, own[nearest]) for name, own in self._values.items()}
        return MapCells(self.x, self.y, values, self.exact.copy())


def over_states(kind: type[fg.Neel | fg.Ferro], stop: Stop) -> Iterator[MapCells | None]:
    """The steady state at each pair of stops of the sliders of Δ and θ."""
    draft, solved = _Draft(DELTAS, THETAS), 0
    chains, states = [fg.XXZ(delta) for delta in DELTAS], [kind(theta) for theta in THETAS]
    for stride in (16, 8, 4, 2, 1):
        for column, row in product(_every(stride, len(chains)), _every(stride, len(states))):
            if not draft.exact[row, column]:
                draft.put((row, column), _steady(chains[column], states[row], stop))
                solved += 1
                yield None if solved % CELLS_A_RESULT else draft.grid()
        yield draft.grid()


def _steady(chain: fg.XXZ, state: fg.Neel | fg.Ferro, stop: Stop) -> Values:
    with suppress(fg.SolverError):
        bulk = chain.macrostate(state, stop)
        return {"rate": bulk.production_rate, "entropy": bulk.entropy_density, "speed": bulk.max_velocity}
    return {}


def over_distance(scenario: fg.Scenario, farthest: float, stop: Stop) -> Iterator[MapCells | None]:
    """The mutual information on (distance, time), as A₂ moves away from A₁ until no pair spans the gap."""
    reach = min(2 * results.light_speed(scenario) * scenario.t_max, farthest)
    step = _round_up(max(reach, 0.1) / DISTANCES)
    distances = step * np.arange(max(int(min(reach + step, farthest) / step), 1) + 1)

    def at(distance: float, rough: bool) -> Values:
        apart = replace(scenario, a2=moved(scenario.a1, scenario.a2, distance))
        theory = predict_only(apart, ["mutual_information"], rough, stop=stop)
        return {"information": theory["mutual_information"].values}

    yield from _row_by_row(_Draft(results.times(scenario), distances), at)


def moved(a1: Interval, a2: Interval, distance: float) -> Interval:
    """A₂ at a distance from A₁, on the side where it is."""
    length = a2[1] - a2[0]
    near = a1[1] + distance if a1[1] <= a2[0] else a1[0] - distance
    return (near, near + length) if a1[1] <= a2[0] else (near - length, near)


def over_spacetime(scenario: fg.Scenario, currents: bool, stop: Stop) -> Iterator[MapCells | None]:
    """Every quantity of `fg.spacetime`, with or without the `currents`, on (time, position)."""
    x, bulks = light_cones(scenario, stop), scenario.bulks()
    lacking = {
        quantity.name: why
        for charge in scenario.model.counted
        if (why := charge.obstacle(bulks))
        for quantity in (charge.density, charge.current)
    }

    def at(time: float, rough: bool) -> Values:
        ends = spacetime_only(replace(scenario, t_max=time or 1e-3, frames=1), x, rough, stop, currents)
        return {str(name): ends[name].values[1 if time else 0] for name in ends.data_vars}

    for grid in _row_by_row(_Draft(x, results.times(scenario)), at):
        yield grid and replace(grid, lacking=lacking)


def _row_by_row(draft: _Draft, at: Callable[[float, bool], Values]) -> Iterator[MapCells | None]:
    coarse, finer, every = (_every(stride, len(draft.y)) for stride in (6, 2, 1))
    for rows, rough in ((coarse, True), (sorted({*finer} - {*coarse}), True), (every, False)):
        for row in rows:
            draft.put(row, at(float(draft.y[row]), rough), exact=not rough)
            yield None
        yield draft.grid()


def _every(stride: int, count: int) -> list[int]:
    return [*range(0, count - 1, stride), count - 1]


def _round_up(value: float) -> float:
    decade = 10.0 ** math.floor(math.log10(value))
    return next(factor * decade for factor in (1, 1.5, 2, 3, 4, 5, 7.5, 10) if factor * decade >= value)
