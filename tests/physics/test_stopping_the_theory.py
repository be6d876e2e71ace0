"""The theory ends when it is told to, and what it remembers stays whole."""

import threading
from concurrent.futures import CancelledError, ThreadPoolExecutor
from types import SimpleNamespace

import pytest
import xarray as xr

import fleagas as fg
from fleagas import cache
from fleagas.quantities import ENTANGLEMENT
from fleagas.stop import Stop
from fleagas.theory.predict import predict_only, spacetime_only

LATE = fg.Scenario(fg.XXZ(3), fg.Junction(fg.Neel(), fg.Dimer()), (-5, 0), (0, 5), t_max=40, frames=3)
THERMAL = fg.Scenario(fg.XXZ(0.5), fg.Junction(fg.Thermal(1), fg.Thermal(0, 1)), frames=2)


class Countdown(Stop):
    """Sets itself just after a number of checks, so that the kernel that comes next finds it set."""

    def __init__(self, checks):
        super().__init__()
        self.left = checks

    def check(self):
        super().check()
        self.left -= 1
        if self.left == 0:
            self.set()


@pytest.mark.parametrize(
    "solve",
    [
        lambda stop: predict_only(LATE, ENTANGLEMENT, stop=stop),
        lambda stop: spacetime_only(THERMAL, [-20, 0, 30], stop=stop),
    ],
)
def test_a_stop_at_any_moment_leaves_no_broken_solve(solve):
    cache.forget()
    whole = solve(counted := Countdown(0))
    for checks in range(1, -counted.left, 3):
        cache.forget()
        with pytest.raises(CancelledError):
            solve(Countdown(checks))
        xr.testing.assert_equal(solve(None), whole)


def test_those_who_wait_for_a_solve_can_leave_it_or_take_it_up():
    begun, release = threading.Event(), threading.Event()

    class Solved(SimpleNamespace):
        pass

    @cache.remembered(megabytes=1)
    def solve(*, stop):
        begun.set()
        release.wait(30)
        stop.check()
        return Solved(by=stop)

    first, leaving, staying = Stop(), Stop(), Stop()
    with ThreadPoolExecutor(3) as threads:
        solving = threads.submit(solve, stop=first)
        begun.wait(30)
        left, stayed = (threads.submit(solve, stop=stop) for stop in (leaving, staying))
        leaving.set()
        assert isinstance(left.exception(30), CancelledError)
        first.set()
        release.set()
        assert isinstance(solving.exception(30), CancelledError)
        assert stayed.result(30).by is staying
