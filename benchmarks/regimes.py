"""The speed of each regime, and of free fermions. Run as ``python -m benchmarks.regimes``."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import count
from statistics import median

import fleagas as fg
from benchmarks.timing import Row, print_table, timed
from fleagas.quantities import ENTANGLEMENT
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


def new_tilted_junction(delta: float, theta: float) -> float:
    """The same for Néel at a tilt. An untilted one is nudged so that it stays untilted."""
    nudge = 1e-4 * next(_fresh)
    left = fg.Neel(theta + nudge) if theta else fg.Cell((0, 1, nudge, 0))
    # Turning every second spin makes this the same dimer for the solver, at either sign of Δ.
    right = fg.Cell((0, math.copysign(1, delta), nudge - 1, 0))
    scenario = fg.Scenario(fg.XXZ(delta), fg.Junction(left, right))
    return timed(partial(predict_only, scenario, (*ENTANGLEMENT, "velocity")))


def plane() -> Iterator[Row]:
    def compared(ours: tuple[float, float], theirs: tuple[float, float]) -> str:
        _, *later = [(new_tilted_junction(*ours), new_tilted_junction(*theirs)) for _ in range(REPEATS + 1)]
        seconds, other = map(median, zip(*later, strict=True))
        return f"{seconds / other:.2f} ({1e3 * seconds:.0f} ms)"

    tilt = math.pi / 6
    for p in (2, 3, 6, 12):
        delta = math.cos(math.pi / p)
        yield (
            f"A tilted junction at p = {p}, over an untilted one",
            "≤ 2",
            compared((delta, tilt), (delta, 0)),
        )
    for delta in (0.5, 1, 2):
        yield (
            f"A junction at Δ = −{delta:g}, over one at {delta:g}",
            "about 1",
            compared((-delta, 0), (delta, 0)),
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
    print_table([*junctions(), *plane(), *quantum()])
