"""What currents, coefficients and fluctuations cost the theory. Run as ``python -m benchmarks.transport``."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from statistics import median

import fleagas as fg
from benchmarks.theory import seconds, timers, unseen
from benchmarks.timing import Row, print_table, timed
from fleagas import cache

WITHOUT_CURRENTS = "46e2322"
"""Release 0.2.0."""
REPEATS = 7
STATES = {
    "p = 6": (fg.XXZ(math.cos(math.pi / 6)), fg.Thermal(1, 0.5)),
    "Δ = 2": (fg.XXZ(2), fg.Thermal(1, 0.5)),
    "Δ = 1.3": (fg.XXZ(1.3), fg.Thermal(1, 0.5)),
}
JUNCTIONS = {
    "Néel and dimer": fg.Scenario(fg.XXZ(2), fg.Junction(fg.Neel(0.6), fg.Dimer())),
    "hot and cold": fg.Scenario(fg.XXZ(0.5), fg.Junction(fg.Thermal(0), fg.Thermal(4))),
}


def afresh(*works: Callable[[], object]) -> list[float]:
    """The seconds of each, with no solve remembered. They take turns, so that a slow spell hits all."""

    def once(work: Callable[[], object]) -> float:
        cache.forget()
        return timed(work)

    rounds = [[once(work) for work in works] for _ in range(REPEATS)]
    return [median(times) for times in zip(*rounds, strict=True)]


def rows() -> Iterator[Row]:
    states = "; ".join(STATES)
    solved = afresh(*(partial(fg.transport, *case) for case in STATES.values()))
    yield f"`transport` at β = 1 and βh = 0.5: {states}", "under 1 s", "; ".join(f"{s:.2f} s" for s in solved)

    added = []
    for scenario in (fg.Scenario(*case) for case in STATES.values()):
        plain, whole = afresh(partial(fg.predict, scenario), partial(fg.predict, scenario, fluctuations=True))
        added.append(f"{whole - plain:.2f} s")
    yield "What `fluctuations=True` adds to `predict`, for the same", "under 1 s", "; ".join(added)

    shares = []
    with timers(WITHOUT_CURRENTS) as both:
        for theta in (0, 0.6):
            deltas = [unseen(2) for _ in range(3 * REPEATS)]
            ratios = (seconds(both[1], delta, theta) / seconds(both[0], delta, theta) for delta in deltas)
            shares.append(f"{median(ratios) - 1:+.0%}")
    yield "`predict` of Néel and dimer, against 0.2.0: θ = 0; θ = 0.6", "at most +10%", "; ".join(shares)

    solved = afresh(*(partial(fg.modes, scenario) for scenario in JUNCTIONS.values()))
    yield f"`modes` at the junction: {'; '.join(JUNCTIONS)}", "", "; ".join(f"{s:.2f} s" for s in solved)


if __name__ == "__main__":
    print_table(rows())
