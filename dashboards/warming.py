"""Small runs that compile every kernel, in the order in which a page needs them.

The Docker image runs them too, so a kernel that they miss is compiled at each start of a container.
"""

from collections.abc import Callable

import fleagas as fg
from dashboards.work import Rank
from fleagas.gas.ensemble import Ensemble

SCENARIO = fg.Scenario(fg.XXZ(4), fg.Junction(fg.Neel(), fg.Dimer()), t_max=1, frames=1)


def _movie() -> None:
    Ensemble(SCENARIO).trace(0, 0)


def _gas() -> None:
    ensemble = Ensemble(SCENARIO)
    ensemble.dataset(ensemble.run(0, 0, 2), 2)  # xarray imports much on its first use


def _theory() -> None:
    fg.predict(SCENARIO)


WARM_UPS: list[tuple[tuple[Rank, ...], Callable[[], None]]] = [
    ((Rank.PICTURE,), _movie),
    ((Rank.GAS,), _gas),
    ((Rank.THEORY, Rank.ASKED, Rank.MORE), _theory),
]
"""Steps of these ranks wait until the function beside them has returned."""
