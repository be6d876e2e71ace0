"""Small runs that compile every kernel, in the order in which a page needs them.

Numba compiles one kernel at a time. So on a first start a second process compiles the theory while the server
compiles the gas, and hands it over through the cache. This module imports little, to start that one early.
The Docker image runs all of it, so a kernel that it misses is compiled at each start of a container.
"""

import gc
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import product
from typing import TYPE_CHECKING

import fleagas as fg
from dashboards.work.limits import Limits
from dashboards.work.worker import RARE_COLLECTIONS, Call, Worker, lower_priority
from fleagas import jit
from fleagas.stop import NEVER, Stop
from fleagas.theory import heights

if TYPE_CHECKING:
    from fleagas.gas.ensemble import Ensemble

FIRST_SCREEN_SECONDS = 1.0
"""For the first screen to be computed and sent, before more is compiled in the same process."""


def movie() -> None:
    _ensemble().trace(0, 0)


def gas() -> None:
    ensemble = _ensemble()
    ensemble.dataset(ensemble.run(0, 0, 2), 2)  # xarray imports much on its first use


def theory() -> None:
    """Only what the first screen shows."""
    begin().wait()
    _first_theory()


def the_rest() -> None:
    begin().finish()
    _the_rest()


def _first_theory() -> None:
    from fleagas.quantities import ENTANGLEMENT
    from fleagas.theory.predict import predict_only

    predict_only(_scenario(), (*ENTANGLEMENT, "velocity", "bare_velocity"))


def _the_rest() -> None:
    """A new kernel needs a run here."""
    fg.predict(_scenario())
    gapless = replace(_scenario(), model=fg.XXZ(0.5))
    rules = [(gapless, "crossing"), (_scenario(), "cascade"), (_scenario(), "crossing")]
    for births, (scenario, rule) in product(("random", "levels"), rules):
        ensemble = _ensemble(scenario, rule, births)
        ensemble.trace(0, 0)
        ensemble.run(0, 0, 2)
    _a_cloud()


def _a_cloud() -> None:
    from fleagas.gas.trap.ensemble import CloudEnsemble
    from fleagas.recipe import Recipe

    scenario = fg.Scenario(fg.LiebLiniger(4), fg.Cloud(1, 1, 0.1), t_max=1, frames=1, trap=0.1)
    ensemble = CloudEnsemble(Recipe(scenario))
    ensemble.paths(0, 0)
    ensemble.run(0, 0, 1)
    fg.predict(scenario)


def _scenario() -> "fg.Scenario":
    return fg.Scenario(fg.XXZ(4), fg.Junction(fg.Neel(), fg.Dimer()), t_max=1, frames=1)


def _ensemble(
    scenario: "fg.Scenario | None" = None, rule: str = "crossing", births: str = "random"
) -> "Ensemble":
    from fleagas.gas.ensemble import Ensemble

    return Ensemble(scenario or _scenario(), rule, births=births)


class Start:
    """What a start does beyond loading kernels."""

    def __init__(self, cold: bool, shared: bool) -> None:
        """`shared` is whether there is a second core, and a cache through which to get its work."""
        self._cold, self._thresholds = cold, gc.get_threshold()
        self._helper = Worker() if cold and shared else None
        self._theory = threading.Thread(target=self._delegate, args=[_first_theory, 0], daemon=True)
        self._theory.start()
        gc.set_threshold(RARE_COLLECTIONS)

    def wait(self) -> None:
        self._theory.join()

    def finish(self) -> None:
        """Have the other kernels compiled where they hold up no page."""
        gc.set_threshold(*self._thresholds)
        if self._cold:
            time.sleep(FIRST_SCREEN_SECONDS)
            self._delegate(_the_rest, 10)
        if self._helper:
            self._helper.close()
        self._cold, self._helper = False, None

    def _delegate(self, run: Callable[[], None], niceness: int) -> None:
        if self._helper:
            with suppress(Exception):  # the server then compiles it, and reports whatever is wrong
                self._helper.step(0, Call(_quietly, (run, niceness)), NEVER)


def _quietly(run: Callable[[], None], niceness: int, stop: Stop) -> None:
    jit.quiet.set()
    lower_priority(niceness)
    run()


@cache
def begin() -> Start:
    """The sooner it is called the better, and best before the slow imports."""
    kernels = heights.trace._cache  # type: ignore[attr-defined]
    shared = kernels.cache_path is not None and Limits.from_environment().workers > 1
    return Start(cold=not kernels.holds_any(), shared=shared)
