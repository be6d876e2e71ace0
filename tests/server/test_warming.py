import gc
import subprocess
import sys

import pytest

from dashboards.work import warming
from dashboards.work.worker import Worker
from drivers.serving import ROOT
from fleagas import kernel_cache
from fleagas.theory import heights

PROGRAM = """
import gc, sys
from dashboards.work import warming
warming.begin()
assert not {"xarray", "panel"} & set(sys.modules), "the second process would start late"

from numba.core.registry import CPUDispatcher
import fleagas as fg
from dashboards.views import VIEWS
from dashboards.visit import movie
from dashboards.visit.feed import exact_curves
from dashboards.work.pool import shared_pool
from dashboards.settings import Settings
from drivers.serving import until
from fleagas.gas.ensemble import Ensemble

def compiled():
    kernels = [one for one in gc.get_objects() if type(one) is CPUDispatcher]
    return {(kernel.__name__, signature) for kernel in kernels for signature in kernel.signatures}

warming.movie(), warming.gas(), warming.theory()
first, opening = compiled(), Settings().recipe()
Ensemble.of(opening).run(1, 0, 2), movie.film(movie.Shot.of(opening, 0, None))
list(exact_curves(opening.scenario, VIEWS[Settings().view].quantities, None))
assert compiled() == first, "the first screen would wait for another kernel"

shared_pool().warm_up().result()
before = compiled()
assert before > first
for link in (
    {"rule": "cascade", "setup": "homogeneous"},
    {"births": "even", "fineness": "2", "setup": "slab"},
    {"model": "rods"},
    {"model": "lieb_liniger"},
    {"model": "lieb_liniger", "setup": "cloud"},
    {"state": "thermal"},
    {"delta": "0.5", "theta": "0"},
    {"delta": "0", "theta": "0"},
):
    recipe = Settings(link | {"t_max": "10", "frames": "2"}).recipe()
    Ensemble.of(recipe).run(1, 0, 2)
    movie.film(movie.Shot.of(recipe, 0, None))
    fg.predict(recipe.scenario)
    fg.spacetime(recipe.scenario, x=[0, 1])

from dashboards import explore, page
figures = lambda: shared_pool().ask("visitor", "figures", explore._figures(), in_worker=True).result
assert set(until(figures, 300)["maps"]) >= {"states", "distance", "spacetime"}
assert not {"holoviews", "matplotlib"} & set(sys.modules), "only the worker process imports these"
print(*sorted({name for name, _ in compiled() - before}))
"""


def test_a_start_imports_and_compiles_in_order_and_leaves_no_kernel_for_a_visitor_or_a_container():
    ended = subprocess.run([sys.executable, "-c", PROGRAM], cwd=ROOT, capture_output=True, text=True)
    assert (ended.stdout, ended.stderr) == ("\n", "")


def test_a_cache_says_whether_it_holds_a_kernel_as_it_is_now(monkeypatch):
    warming.theory()
    kernels = heights.trace._cache
    assert kernels.holds_any()
    monkeypatch.setattr(kernel_cache, "_edition", lambda _: "after an upgrade")
    assert not kernels.holds_any()


@pytest.mark.parametrize(("cold", "shared"), [(True, True), (True, False), (False, True)])
def test_only_a_cold_start_with_a_cache_has_a_second_process_and_that_takes_the_theory_first(
    monkeypatch, cold, shared
):
    asked, thresholds = [], gc.get_threshold()
    monkeypatch.setattr(warming, "FIRST_SCREEN_SECONDS", 0)
    monkeypatch.setattr(
        Worker, "step", lambda _, number, call, stop: asked.append(call.arguments[0]) or 1 / 0
    )
    start = warming.Start(cold, shared)
    start.wait()
    assert asked == [warming._first_theory] * (cold and shared)
    start.finish()  # though the process has failed
    assert asked == [warming._first_theory, warming._the_rest] * (cold and shared)
    assert gc.get_threshold() == thresholds
