"""What the benchmarks of the library share."""

import time
from collections.abc import Callable, Iterable

Row = tuple[str, str, str]
"""Measure, target, measured."""


def timed(work: Callable[[], object], clock: Callable[[], float] = time.process_time) -> float:
    start = clock()
    work()
    return clock() - start


def print_table(rows: Iterable[Row]) -> None:
    print("| Measure | Target | Measured |\n|---|---|---|")
    for row in rows:
        print("|", " | ".join(row), "|", flush=True)
