"""Small runs that compile every kernel, in the order in which a page needs them.

The Docker image runs them too, so a kernel that they miss is compiled at each start of a container.
"""

from collections.abc import Callable
from dataclasses import replace

import fleagas as fg
from dashboards.work.jobs import Priority
from fleagas.gas.ensemble import Ensemble

SCENARIO = fg.Scenario(fg.XXZ(4), fg.Junction(fg.Neel(), fg.Dimer()), t_max=1, frames=1)


def _movie(rule: str = "crossing") -> None:
    Ensemble(SCENARIO, rule).trace(0, 0)


def _gas(rule: str = "crossing") -> None:
    ensemble = Ensemble(SCENARIO, rule)
    ensemble.dataset(ensemble.run(0, 0, 2), 2)  # xarray imports much on its first use


def _theory() -> None:
    fg.predict(SCENARIO)


def _cascade() -> None:
    _movie("cascade")
    _gas("cascade")


def _deferred_jumps() -> None:
    ensemble = Ensemble(replace(SCENARIO, model=fg.XXZ(0.5)))
    ensemble.trace(0, 0)
    ensemble.run(0, 0, 2)


WARM_UPS: list[tuple[tuple[Priority, ...], Callable[[], None]]] = [
    ((Priority.PICTURE,), _movie),
    ((Priority.GAS, Priority.MORE), _gas),
    ((Priority.THEORY, Priority.ASKED), _theory),
    ((), _deferred_jumps),
    ((), _cascade),
]
"""Steps of these priorities wait until the function beside them has returned."""
