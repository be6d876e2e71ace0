"""The speed and the accuracy of the Bose gas and its trap. Run as ``python -m benchmarks.bose``."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from urllib.parse import parse_qsl

import fleagas as fg
from benchmarks.timing import Row, print_table, timed
from dashboards.settings import gallery
from drivers.serving import Server
from drivers.visitor import Visitor
from fleagas.presets import PRESETS
from fleagas.quantities import ENTANGLEMENT

WELLS = replace(PRESETS["two-wells"].scenario, t_max=400)
COUNT = 1000


def speeds() -> Iterator[Row]:
    small = replace(WELLS, t_max=1, frames=1)
    fg.predict(small), fg.simulate(small, 1)  # loads the kernels
    seconds = timed(partial(fg.simulate, WELLS, 200, workers=1)) / 200
    yield "A realization of two wells, 307 atoms to t = 400", "≤ 25 ms", f"{1e3 * seconds:.1f} ms"
    yield "Its theory, with the checks", "about 1 s", f"{timed(partial(fg.predict, WELLS)):.2f} s"


def gaps() -> Iterator[Row]:
    """The largest, over all frames. Bins of five keep the noise below the gap."""
    scenario = PRESETS["condensate"].scenario
    apart = (fg.simulate(scenario, COUNT) - fg.predict(scenario))[list(ENTANGLEMENT)]
    yield "The gap of two condensates at ℓ = 100", "≤ 0.03 ℓ", f"{abs(apart).to_array().max() / 100:.3f} ℓ"
    for name in ("two-wells", "cradle", "expansion"):
        scenario, found = replace(PRESETS[name].scenario, frames=10), []
        exact = fg.predict(scenario).density
        for fineness in (1, 4):
            gas = fg.simulate(scenario, COUNT // fineness, fineness=fineness)
            found.append(f"{abs((gas.density - exact).rolling(x=5).mean()).max() / exact.max():.1%}")
        yield f"The gap of `{name}`, at fineness 1 and 4", "≤ 4% of the peak", " and ".join(found)
        if scenario.trap:
            drift = (
                fg.simulate(scenario, 50).energy_drift[-1] * 2 * math.pi / (scenario.trap * scenario.t_max)
            )
            yield "The energy that it loses in a period", "≤ 0.5%", f"{-drift:.2%}"


def page() -> Iterator[Row]:
    with Server() as server, Visitor(server.url) as visitor:
        visitor.ask(load=dict(parse_qsl(gallery()["cradle"][2])) | {"realizations": "2"})
        waits = []
        for kick in ("1.2", "1.6", "2.4", "2.8", "3"):
            asked, before = time.perf_counter(), visitor.known["movie"]
            visitor.ask(lambda _, before=before: visitor.known["movie"] is not before, change={"kick": kick})
            waits.append(time.perf_counter() - asked)
    yield "The slowest of five new clouds on the page, until it moves", "≤ 0.5 s", f"{max(waits):.2f} s"


if __name__ == "__main__":
    print_table([*speeds(), *gaps(), *page()])
