"""Running an ensemble to its end."""

import os
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice

import xarray as xr

from fleagas import checks
from fleagas.arrays import FloatArray
from fleagas.gas.ensemble import DEFAULT_STEP, Ensemble
from fleagas.runs.tally import Tally
from fleagas.scenario import Scenario

MAX_REALIZATIONS = 10**8
MAX_SEED = 2**63 - 1


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def simulate(
    scenario: Scenario,
    realizations: int = 1000,
    seed: int = 0,
    rule: str = "crossing",
    workers: int | None = None,
    *,
    step: float = DEFAULT_STEP,
) -> xr.Dataset:
    """Average the flea gas over many realizations.

    Parameters
    ----------
    scenario
    realizations
    seed
        One seed gives the same numbers for any count of workers.
    rule : "crossing" or "cascade"
        The cascade is the paper's rule. The crossing rule is faster.
    workers
        Threads. By default, one for each core.
    step
        The longest time step of the crossing rule. It is shortened to divide a frame.

    Returns
    -------
    xarray.Dataset
        The quantities of `predict`, each with its standard error as ``NAME_err``.
    """
    realizations = checks.whole_number("realizations", realizations, 1, MAX_REALIZATIONS)
    seed = checks.whole_number("seed", seed, 0, MAX_SEED)
    workers = available_cores() if workers is None else checks.whole_number("workers", workers, 1, 1024)
    tally = Tally.empty(Ensemble(scenario, rule, step), seed)

    batches = tally.batches_to(realizations)
    running: deque[tuple[Future[FloatArray], int]] = deque()
    with ThreadPoolExecutor(workers) as pool:
        while True:
            for batch, count in islice(batches, 2 * workers - len(running)):
                running.append((pool.submit(tally.ensemble.run, seed, batch, count), count))
            if not running:
                return tally.dataset()
            future, count = running.popleft()
            tally = tally.plus(future.result(), count)
