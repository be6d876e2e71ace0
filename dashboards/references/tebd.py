"""The true entropy across one cut of an infinite block, by TEBD in the worker process."""

import time
from collections.abc import Generator

import numpy as np
import xarray as xr

from dashboards.work.worker import Call
from fleagas.models.chain import XXZ
from fleagas.models.states import CellState
from fleagas.quantum.evolution import Evolution
from fleagas.scenario import Scenario
from fleagas.stop import Stop

BOND_DIMENSION = 128
TIMES = np.arange(49) / 4
MAX_SECONDS = 10.0
"""Of the processor, for one curve."""
STEP_SECONDS = 0.1


def reference(scenario: Scenario, block: int) -> Call | None:
    """It depends on nothing else, so visitors share it whatever their other blocks, intervals and gas."""
    model, state = scenario.model, scenario.blocks[block]
    if isinstance(model, XXZ) and isinstance(state, CellState):
        return Call(rings, (model.delta, state), in_worker=True)
    return None


def rings(delta: float, state: CellState, stop: Stop) -> Generator[xr.Dataset | None, None, xr.Dataset]:
    """`cut_entropy` on `t`, averaged over the cell's two cuts. The last says what it was `stopped_by`."""
    evolution = Evolution(delta, [state], [], BOND_DIMENSION)
    entropies: list[float] = []

    def so_far(**attributes: str) -> xr.Dataset:
        return xr.Dataset({"cut_entropy": ("t", entropies)}, {"t": TIMES[: len(entropies)]}, attributes)

    used, sent, resumed = 0.0, 0, time.thread_time()
    for snapshot in evolution.frames(TIMES.tolist()):
        stop.check()
        if snapshot:
            entropies.append(snapshot.at(np.arange(2))[:, 0].mean())
        if (spent := time.thread_time() - resumed) > STEP_SECONDS:
            if (used := used + spent) > MAX_SECONDS:
                return so_far(stopped_by="timeout")
            yield so_far() if len(entropies) > sent else None
            sent, resumed = len(entropies), time.thread_time()
    return so_far(stopped_by="t_max" if len(entropies) == len(TIMES) else "bond_dimension")
