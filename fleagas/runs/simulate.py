"""Running an ensemble to its end."""

import math
import os
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from itertools import chain
from typing import TYPE_CHECKING

import xarray as xr

from fleagas import checks
from fleagas.files.atomic import as_path
from fleagas.gas.ensemble import Ensemble
from fleagas.recipe import DEFAULT_STEP, Recipe, Role
from fleagas.runs.checkpoints import Checkpoint
from fleagas.runs.cores import available_cores
from fleagas.runs.executors import Batches, Job, on_cluster, on_threads
from fleagas.runs.progress import Progress, Watcher
from fleagas.runs.tally import Tally
from fleagas.scenario import Scenario

if TYPE_CHECKING:
    from distributed import Client

MIN_COUNT_FOR_ERROR = 32
"""With fewer realizations, the error is too uncertain to stop on."""


def simulate(
    scenario: Scenario,
    realizations: int | None = None,
    seed: int = 0,
    rule: str = "crossing",
    workers: int | None = None,
    *,
    step: float = DEFAULT_STEP,
    target_error: float | None = None,
    timeout: float | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    client: "Client | None" = None,
    births: str = "random",
    fineness: float = 1.0,
    fluctuations: bool = False,
    progress: bool | None = None,
) -> xr.Dataset:
    """Average the flea gas over many realizations.

    The run stops at the first of `realizations`, `target_error` and `timeout`, or, without any of them, at
    1,000 realizations.

    Parameters
    ----------
    scenario
        What to compute.
    realizations
        How many gases to average.
    seed
        One seed gives the same numbers for any count of workers, here or on a cluster.
    rule : "crossing" or "cascade"
        The cascade is the paper's rule. The crossing rule is faster.
    workers
        Threads. By default, one for each core.
    step
        The longest time step of the crossing rule. It is shortened to divide a frame.
    target_error
        The relative standard error at the peak of the entropy or, without entanglement, of the density.
    timeout
        Seconds. A call adds at least one batch, however short its timeout.
    checkpoint
        A ``.nc`` file that is kept up to date with the result. If it exists, its run is continued, and gives
        the numbers of a run that never stopped. So is a merged result, or a run from before an upgrade,
        with new random numbers. A file that holds anything else is refused, and so is one that another
        run is writing.
    client : distributed.Client
        Run on this Dask cluster, and not on local threads.
    births : "random", "even" or "levels"
        The paper scatters births at random. Even births keep every mean density, and drop the clumps. Level
        births fill each level on its own, which gives the fluctuations of the quantum state.
    fineness
        From 0.05 to 256: this many times the particles, each with that much less jump and entropy.
    fluctuations
        Also measure each mode's `spreading` and, in states that make no pairs, the variance of each charge
        that has passed x = 0.
    progress
        By default, a bar appears in a terminal or a notebook after a second. True and False force it.

    Returns
    -------
    xarray.Dataset
        The quantities of `predict`, each with its standard error as ``NAME_err``. The attribute
        ``stopped_by`` is "realizations", "target_error" or "timeout".
    """
    recipe = Recipe.among(locals())
    path = None if checkpoint is None else as_path(checkpoint, "checkpoint")
    with Checkpoint.continuing(path) as file, Progress(progress) as shown:
        return run(recipe, workers, client, file, shown.watcher("Flea gas"))


def run(
    recipe: Recipe,
    workers: int | None = None,
    client: "Client | None" = None,
    checkpoint: Checkpoint | None = None,
    watch: Watcher = lambda recipe, tally: None,
) -> xr.Dataset:
    """`simulate`, with `watch` called after every batch, and a few times a second in between."""
    started, threads = time.monotonic(), _threads(workers, client)
    ensemble = Ensemble.of(recipe)
    recipe, tally = (
        checkpoint.start(recipe, ensemble) if checkpoint else (recipe, Tally.empty(ensemble, recipe.seed))
    )
    deadline, initial, verified = started + (recipe.timeout or math.inf), tally.total, False

    def launch(stream: int, jobs: Iterator[Job]) -> Batches:
        if client is None:
            return on_threads(ensemble, stream, jobs, threads)
        return on_cluster(ensemble, stream, jobs, client, deadline)

    def result(stopped_by: str) -> xr.Dataset:
        gas = checkpoint.stored if checkpoint and not tally.count else tally.dataset()
        return gas.assign_attrs(
            stopped_by=stopped_by, relative_error=tally.error, **recipe.attributes(Role.LIMIT)
        )

    reached, seen = None, tally
    try:
        with closing(_growing(tally, recipe, launch, checkpoint)) as tallies:
            for tally, verified in tallies:
                watch(recipe, tally)
                if not verified or not tally.total:
                    continue
                reached = _goal_reached(recipe, tally)
                if reached or (tally.total > initial and time.monotonic() > deadline):
                    break
                if checkpoint and checkpoint.due and tally.total > seen.total:
                    checkpoint.save_if_possible(recipe, seen := tally, result("unfinished"))
        if not verified or not tally.total:
            raise TimeoutError(f"the cluster had no worker within the timeout of {recipe.timeout:g} s")
        gas = result(reached or "timeout")
        if checkpoint:
            checkpoint.save(recipe, tally, gas)
        return gas
    except (KeyboardInterrupt, ConnectionError):
        if checkpoint and verified and tally.count:
            checkpoint.save(recipe, tally, result("unfinished"))
        raise


def _growing(
    tally: Tally,
    recipe: Recipe,
    launch: Callable[[int, Iterator[Job]], Batches],
    checkpoint: Checkpoint | None,
) -> Generator[tuple[Tally, bool], None, None]:
    """The tally after each batch and in between, and whether it is verified.

    A checkpoint is neither continued nor written before the first realization has vouched for it.
    """
    unverified = checkpoint
    jobs = chain([(0, 1)] if checkpoint else [], tally.batches_to(recipe.max_count))
    with closing(launch(tally.stream, jobs)) as batches:
        for batch in batches:
            if batch and unverified:
                if not unverified.vouches_for(batch[0]):
                    break
                if tally.earlier and not tally.count and not _goal_reached(recipe, tally):
                    unverified.announce_pooling(tally.plus(*batch).dataset())
                unverified = None
            elif batch:
                tally = tally.plus(*batch)
            yield tally, not unverified
        else:
            return
    assert checkpoint
    yield from _growing(checkpoint.start_anew(tally), recipe, launch, checkpoint)


def _threads(workers: int | None, client: "Client | None") -> int:
    if client is not None and not hasattr(client, "scatter"):
        raise checks.Refusal("client", client, "a distributed.Client, such as Client(address)")
    if client is not None and workers is not None:
        raise ValueError("workers counts local threads, which a run on a cluster does not use: leave it out")
    return available_cores() if workers is None else checks.whole_number("workers", workers, 1, 1024)


def _goal_reached(recipe: Recipe, tally: Tally) -> str | None:
    """The error is judged only where every run of this recipe pauses: after each of its batches."""
    complete = tally.total == recipe.max_count
    judged = tally.total >= MIN_COUNT_FOR_ERROR and (complete or tally.count % tally.batch_size == 0)
    if recipe.target_error and judged and tally.error <= recipe.target_error:
        return "target_error"
    return "realizations" if complete else None
