"""The speed of the theory for Δ ≤ 1, and of the quantum chain. Run as ``python -m benchmarks.regimes``."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import count
from statistics import median

import fleagas as fg
from benchmarks.timing import Row, print_table, timed
from fleagas.results import ENTANGLEMENT
from fleagas.theory.predict import predict_only

REPEATS = 7
_fresh = count(1)


def new_junction(delta: float) -> float:
    """Seconds for the curves of Néel and dimer, with macrostates. A nudge makes them new."""
    nudge = 1e-4 * next(_fresh)
    state = fg.Junction(fg.Cell((0, 1, nudge, 0)), fg.Cell((0, 1, nudge - 1, 0)))
    return timed(partial(predict_only, fg.Scenario(fg.XXZ(delta), state), (*ENTANGLEMENT, "velocity")))


def junctions() -> Iterator[Row]:
    new_junction(3)  # loads the kernels
    cases = [(f"p = {p}", math.cos(math.pi / p), 1.5, 2) for p in range(2, 7)]
    for name, delta, other, limit in [
        *cases,
        ("p = 12", math.cos(math.pi / 12), 1.02, 1),
        ("Δ = 1", 1, 1.02, 1),
    ]:
        first, *later = [(new_junction(delta), new_junction(other)) for _ in range(REPEATS + 1)]
        ours, theirs = map(median, zip(*later, strict=True))
        yield (
            f"A new junction at {name}, over one at Δ = {other}",
            f"≤ {limit}",
            f"{ours / theirs:.2f} ({1e3 * ours:.0f} ms; {1e3 * first[0]:.0f} ms for a process's first)",
        )


def quantum() -> Iterator[Row]:
    for length, frames, target in ((100, 60, "about 1 s"), (1000, 1, "")):
        state = fg.Junction(fg.Neel(), fg.Dimer())
        scenario = fg.Scenario(fg.XXZ(0), state, (-length, 0), (0, length), 1.5 * length, frames)
        seconds = timed(partial(fg.free_fermions, scenario))
        yield (
            f"`free_fermions` of Néel and dimer at ℓ = {length:,}, at {frames + 1} times",
            target,
            f"{seconds:.2f} s",
        )


if __name__ == "__main__":
    print_table([*junctions(), *quantum()])
