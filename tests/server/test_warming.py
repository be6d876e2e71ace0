import subprocess
import sys

from drivers.serving import ROOT

PROGRAM = """
import gc
from numba.core.registry import CPUDispatcher
import fleagas as fg
from dashboards.visit import movie
from dashboards.work.pool import shared_pool
from dashboards.settings import Settings
from fleagas.gas.ensemble import Ensemble

def compiled():
    kernels = [one for one in gc.get_objects() if type(one) is CPUDispatcher]
    return {(kernel.__name__, signature) for kernel in kernels for signature in kernel.signatures}

shared_pool().warm_up().result()
before = compiled()
assert before
for link in (
    {"rule": "cascade", "setup": "homogeneous"},
    {"births": "even", "fineness": "2", "setup": "slab"},
    {"model": "rods"},
    {"state": "thermal"},
    {"delta": "0.5", "theta": "0"},
    {"delta": "0", "theta": "0"},
):
    recipe = Settings(link | {"t_max": "10", "frames": "2"}).recipe()
    Ensemble.of(recipe).run(1, 0, 2)
    movie.film(movie.Shot.of(recipe, 0, None))
    fg.predict(recipe.scenario)
    fg.spacetime(recipe.scenario, x=[0, 1])
print(*sorted({name for name, _ in compiled() - before}))
"""


def test_the_warm_up_leaves_no_kernel_for_a_visitor_or_a_container_to_compile():
    ended = subprocess.run([sys.executable, "-c", PROGRAM], cwd=ROOT, capture_output=True, text=True)
    assert (ended.stdout, ended.stderr) == ("\n", "")
