"""What level births and fluctuations add to the gas. Run as ``python -m benchmarks.fluctuations``."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import fleagas as fg
from benchmarks.gas import W
from benchmarks.scaling import seconds_each
from benchmarks.timing import Row, print_table, timed
from fleagas.gas import levels
from fleagas.gas.ensemble import Ensemble
from fleagas.stop import Stop

SCENARIOS = {
    "W": W,
    "thermal, Δ = 1.5": fg.Scenario(fg.XXZ(1.5), fg.Thermal(0.5, 1)),
    "thermal, Δ = 1/2": fg.Scenario(fg.XXZ(0.5), fg.Thermal(0, 0)),
    "Néel, Δ = 1": fg.Scenario(fg.XXZ(1), fg.Neel()),
    "Néel, Δ = cos(π/12)": fg.Scenario(fg.XXZ(math.cos(math.pi / 12)), fg.Neel()),
    "hard rods": fg.Scenario(fg.HardRods(), fg.Rods(0.5)),
}


def births_alone(ensemble: Ensemble, count: int) -> float:
    """CPU seconds to draw, place and sort one gas."""
    drawn, rng = (ensemble.species.source, ensemble.line, ensemble.lattice), np.random.default_rng(1)

    def one() -> None:
        levels.place(
            levels.sample(*drawn, rng), *drawn, ensemble.course.table, ensemble.course.payment, Stop().flag
        )

    one()
    return sum(timed(one) for _ in range(count)) / count


def rows() -> Iterator[Row]:
    for name, scenario in SCENARIOS.items():
        options = {}, {"births": "levels"}, {"fluctuations": True}
        ensembles = [Ensemble(scenario, **one) for one in options]
        # They take turns, so that a slow spell hits all.
        plain, filled, measured = np.median(
            [[seconds_each(one, 100) for one in ensembles] for _ in range(7)], axis=0
        )
        yield f"Level births against random ones: {name}", "at most 2×", f"{filled / plain:.2f}×"
        yield f"With fluctuations: {name}", "at most 1.33×", f"{measured / plain:.2f}×"
    for name in ("W", "thermal, Δ = 1.5"):
        short, long = (Ensemble(replace(SCENARIOS[name], length=n), births="levels") for n in (2000, 20_000))
        growth = births_alone(long, 50) / births_alone(short, 500)
        yield f"Level births at ten times the length: {name}", "about 10×", f"{growth:.1f}×"


if __name__ == "__main__":
    print_table(rows())
