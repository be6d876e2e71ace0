"""Running batches on threads or on a Dask cluster.

Each executor yields the sums of its jobs in their order, whoever finished first. While it waits it yields
None, so that the caller can look at the clock.
"""

import pkgutil
import time
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

import fleagas
from fleagas.arrays import FloatArray
from fleagas.gas.ensemble import Ensemble
from fleagas.stop import Stop

if TYPE_CHECKING:
    from distributed import Client

Job = tuple[int, int]
"""A batch, and how many of its realizations to run."""
Batches = Generator[tuple[FloatArray, int] | None, None, None]

PATIENCE = 0.2
TASK_SECONDS = 1.0
"""Long beside the milliseconds that Dask spends on a task, and short beside a run."""
ANSWER_SECONDS = 3.0
MAX_GROUP = 64
MAX_LOSSES = 5


def on_threads(ensemble: Ensemble, seed: int, jobs: Iterator[Job], workers: int) -> Batches:
    pool, stop = ThreadPoolExecutor(workers), Stop()
    running: deque[tuple[Future[FloatArray], int]] = deque()
    try:
        while True:
            for batch, count in islice(jobs, 4 * workers - len(running)):
                running.append((pool.submit(ensemble.run, seed, batch, count, stop), count))
            if not running:
                return
            future, count = running.popleft()
            while not wait([future], PATIENCE).done:
                yield None
            yield future.result(), count
    finally:
        stop.set()
        pool.shutdown(wait=False, cancel_futures=True)


def on_cluster(
    ensemble: Ensemble, seed: int, jobs: Iterator[Job], client: "Client", deadline: float
) -> Batches:
    """Ends early if the cluster still has no worker at the `deadline`."""
    from distributed import KilledWorker

    running: deque[tuple[Any, list[Job]]] = deque()
    shared, group_size, losses = None, 1, 0
    try:
        while True:
            while not (threads := _threads(client)):
                if time.monotonic() > deadline:
                    return
                time.sleep(PATIENCE)
                yield None
            try:
                if shared is None:
                    shared = _share(ensemble, client)
                while len(running) < 3 * threads and (group := list(islice(jobs, group_size))):
                    task = client.submit(_run_group, shared, seed, group, fleagas.__version__, pure=False)
                    running.append((task, group))
                if not running:
                    return
                task, group = running[0]
                sums, seconds = task.result(PATIENCE)
            except TimeoutError:
                yield None
            except (CancelledError, OSError):
                # Dask repeats a dead worker's tasks, but not if the ensemble died with it or never arrived.
                losses += 1
                if losses > MAX_LOSSES:
                    raise ConnectionError("the cluster keeps losing its workers: see their logs") from None
                jobs = chain([job for _, group in running for job in group], jobs)
                running.clear()
                shared = None
            except KilledWorker as error:
                raise ConnectionError("several workers died on one task: they may lack memory") from error
            else:
                running.popleft()
                losses = 0
                fitting = round(TASK_SECONDS * len(group) / max(seconds, 1e-6))
                group_size = max(1, min(fitting, 2 * group_size, MAX_GROUP))
                yield from zip(sums, (count for _, count in group), strict=True)
    finally:
        running.clear()  # Dask drops a task when its future is gone, and a traceback would keep these


def _threads(client: "Client") -> int:
    while client.status == "running":
        try:
            return sum(client.nthreads(callback_timeout=ANSWER_SECONDS).values())
        except TimeoutError:
            continue  # the scheduler is busy, or it died just now and the status will say so
        except (OSError, CancelledError):
            break
    raise ConnectionError("the connection to the Dask scheduler is lost")


def _share(ensemble: Ensemble, client: "Client") -> Any:
    """Send the solved ensemble, so that every worker draws from the same digits."""
    probe = pkgutil.resolve_name, "fleagas:__version__"
    try:
        client.run_on_scheduler(*probe)
    except ImportError:
        raise ValueError("the Dask scheduler lacks fleagas: install it there, as on the workers") from None
    for worker, answer in client.run(*probe, on_error="return").items():
        if isinstance(answer, ImportError):
            raise ValueError(f"the worker at {worker} lacks fleagas: install it on every machine")
    return client.scatter(ensemble, broadcast=True, hash=False)


def _run_group(
    ensemble: Ensemble, seed: int, jobs: list[Job], version: str
) -> tuple[list[FloatArray], float]:
    """The sums stay apart, because floats added in other groups would round differently."""
    if version != fleagas.__version__:
        raise ValueError(f"a worker has fleagas {fleagas.__version__}: install {version} on every machine")
    start = time.perf_counter()
    return [ensemble.run(seed, *job) for job in jobs], time.perf_counter() - start
