"""The speed of the exact theory, beside release 0.1.0. Run as ``python -m benchmarks.theory``, in a clone."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import tracemalloc
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import count
from statistics import median

import numpy as np

import fleagas as fg
from benchmarks.timing import Row, print_table, timed

RELEASE = "6352998"
REPEATS = 7

# Runs under either version. It times a junction for each line of Δ and θ that it reads.
TIMER = """
import sys, time, fleagas as fg
for line in sys.stdin:
    delta, theta = map(float, line.split())
    start = time.process_time()
    fg.predict(fg.Scenario(fg.XXZ(delta), fg.Junction(fg.Neel(theta), fg.Dimer())))
    print(time.process_time() - start, flush=True)
"""
_fresh = count(1)


def unseen(delta: float) -> float:
    """A nearby Δ, so that no cache answers."""
    return delta + 1e-6 * next(_fresh)


def timer(folder: str) -> subprocess.Popen[str]:
    command, environment = [sys.executable, "-c", TIMER], os.environ | {"PYTHONPATH": folder}
    return subprocess.Popen(
        command, cwd=folder, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    )


def seconds(process: subprocess.Popen[str], delta: float, theta: float) -> float:
    assert process.stdin
    assert process.stdout
    print(delta, theta, file=process.stdin, flush=True)
    return float(process.stdout.readline())


@contextmanager
def timers(release: str) -> Iterator[tuple[subprocess.Popen[str], subprocess.Popen[str]]]:
    """For a commit and for the present code, both with their kernels compiled."""
    archive = subprocess.run(["git", "archive", release, "fleagas"], capture_output=True, check=True).stdout
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
        with timer(folder) as old, timer(os.getcwd()) as new:
            for process in (old, new):
                seconds(process, 3, 0.1)
            yield old, new


def against_the_release() -> Iterator[Row]:
    with timers(RELEASE) as (old, new):
        for delta, target in ((4, "5×"), (2, "5×"), (1.3, "5×"), (1.05, "3×")):
            found = []
            for theta in (0, 0.6):
                deltas = [unseen(delta) for _ in range(REPEATS)]
                before, now = np.median([[seconds(p, d, theta) for p in (old, new)] for d in deltas], axis=0)
                found.append(f"{before / now:.1f}× ({1e3 * now:.0f} ms)")
            yield (
                f"`predict` of Néel and dimer at a new Δ = {delta:g}: θ = 0; θ = 0.6",
                target,
                "; ".join(found),
            )


def row_of_blocks(blocks: int, frames: int = 60) -> fg.Scenario:
    states = [(fg.Neel(0.6), fg.Dimer())[k % 2] for k in range(blocks)]
    edges = np.linspace(-100, 100, blocks + 1)[1:-1]
    return fg.Scenario(fg.XXZ(unseen(2)), fg.Blocks(states, edges), frames=frames)


def cost(blocks: int, frames: int = 60) -> np.ndarray:
    """Seconds and bytes."""
    time = median(timed(partial(fg.predict, row_of_blocks(blocks, frames))) for _ in range(3))
    tracemalloc.start()
    fg.predict(row_of_blocks(blocks, frames))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([time, peak])


def growth() -> Iterator[Row]:
    fg.spacetime(row_of_blocks(2, 1))
    words = "{:.1f}× time, {:.1f}× memory".format
    yield "64 blocks against 4", "at most 16×", words(*cost(64) / cost(4))
    yield "1,920 frames against 120", "at most 16×", words(*cost(2, 1920) / cost(2, 120))
    x = np.linspace(-300, 300, 200)
    whole = median(timed(partial(fg.spacetime, row_of_blocks(2, 59), x)) for _ in range(3))
    one = median(timed(partial(fg.predict, row_of_blocks(2))) for _ in range(REPEATS))
    yield (
        "`spacetime` on 60 × 200 points, against `predict`",
        "at most 20×",
        f"{whole / one:.0f}× ({whole:.2f} s)",
    )


def late() -> Iterator[Row]:
    """Many strings, short intervals and sharp fronts: the dearest kind of scenario that the page admits."""
    row = fg.Blocks([fg.Dimer(), fg.Ferro(np.pi / 2), fg.Neel(np.pi / 2)], [-50, 50])
    scenario = fg.Scenario(fg.XXZ(1.02), row, (-5, 0), (0, 5), t_max=1000)
    tracemalloc.start()
    seconds = timed(partial(fg.predict, scenario))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    yield "Three blocks at Δ = 1.02, until t = 200 ℓ", "7 s", f"{seconds:.1f} s, {peak / 1e6:.0f} MB"


if __name__ == "__main__":
    print_table([*against_the_release(), *growth(), *late()])
