"""The progress of a run: a bar in a terminal, and a line now and then in a log."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from fleagas.recipe import Recipe
from fleagas.runs.simulate import Watcher
from fleagas.runs.tally import Tally

BAR_SECONDS = 0.2
LOG_SECONDS = 30.0


@contextmanager
def progress(title: str, quiet: bool) -> Iterator[Watcher]:
    console = Console(stderr=True, quiet=quiet, markup=False, emoji=False, highlight=False)
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(20),
        TextColumn("{task.fields[status]}"),
    )
    started = shown = time.monotonic()
    first: tuple[float, int] | None = None
    initial_count: int | None = None

    def watch(recipe: Recipe, tally: Tally) -> None:
        nonlocal shown, first, initial_count
        now = time.monotonic()
        initial_count = tally.count if initial_count is None else initial_count
        if tally.count == initial_count:
            return
        first = first or (now, tally.count)  # the rate leaves out the time to compile
        if now - shown < (BAR_SECONDS if console.is_terminal else LOG_SECONDS) or tally.count == first[1]:
            return
        shown, rate = now, (tally.count - first[1]) / (now - first[0])
        left = seconds_left(recipe, tally.count, tally.error, rate, now - started)
        status = f"{summary(tally.count, tally.error)}, {timedelta(seconds=math.ceil(left))} left"
        bar.update(task, completed=tally.count, total=tally.count + rate * left, status=status)
        if not console.is_terminal:
            console.print(f"{title}: {status}", soft_wrap=True)

    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(title, total=None, status="solving and compiling")
        yield watch


def summary(count: int, error: float) -> str:
    size = f"{100 * error:.3g}%" if math.isfinite(error) else "unknown"
    return f"{count:,} realization{'s' * (count != 1)}, error {size}"


def seconds_left(recipe: Recipe, count: int, error: float, rate: float, elapsed: float) -> float:
    """Until the first limit, with the error falling as 1/√count."""
    needed = float(recipe.max_count)
    if recipe.target_error and math.isfinite(error):
        needed = min(needed, count * (error / recipe.target_error) ** 2)
    return max(0.0, min((needed - count) / rate, (recipe.timeout or math.inf) - elapsed))
