"""The progress of a run: a bar in a terminal or a notebook, and a line now and then in a log."""

import html
import math
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from typing import Any, TextIO, cast

from fleagas import checks
from fleagas.recipe import Recipe
from fleagas.runs.tally import Tally

Watcher = Callable[[Recipe, Tally], None]

QUIET_SECONDS = 1.0
BAR_SECONDS = 0.2
LOG_SECONDS = 30.0


class Progress:
    """One line for a run, or for the runs of a sweep in turn.

    None shows it in a terminal or a notebook, once the work has lasted a second. True and False force it.
    Unless it is `transient`, its last state stays.
    """

    def __init__(self, wanted: bool | None, transient: bool = False) -> None:
        if checks.scalar(wanted) not in (None, True, False):
            raise checks.Refusal("progress", wanted, "True, False or None")
        self._line = _line(wanted) if wanted is None or wanted else None
        self._next = time.monotonic() + (QUIET_SECONDS if wanted is None else 0)
        self._transient, self._shown = transient, bool(wanted)
        self._last: tuple[str, Tally] | None = None

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, error: Any, *_: Any) -> None:
        if self._line and self._shown:
            title, tally = self._last or ("", None)
            stays = tally is not None and tally.total and not self._transient
            status = (
                f"{summary(tally.total, tally.error)}{', stopped' * bool(error)}" if tally and stays else ""
            )
            self._line.close(title, status, done=not error)

    def watcher(self, title: str, done: int = 0, runs: int = 1) -> Watcher:
        """For the next run, when `done` of `runs` are behind."""
        started, initial, first = time.monotonic(), None, None

        def watch(recipe: Recipe, tally: Tally) -> None:
            nonlocal initial, first
            now, self._last = time.monotonic(), (title, tally)
            initial = tally.total if initial is None else initial
            if first is None and tally.total > initial:
                first = now, tally.total  # the rate leaves out the time to compile
            if not self._line or now < self._next:
                return
            self._next, self._shown = now + BAR_SECONDS, True
            if first is None or tally.total == first[1] or now == first[0]:
                status = summary(tally.total, tally.error) if first else "preparing the first realizations"
                self._line.show(title, status, done / runs if done else None)
                return
            rate, error = (tally.total - first[1]) / (now - first[0]), tally.error
            left = seconds_left(recipe, tally.total, error, rate, now - started)
            status = f"{summary(tally.total, error)}, {timedelta(seconds=math.ceil(left))} left"
            self._line.show(title, status, (done + tally.total / (tally.total + rate * left)) / runs)

        return watch


def summary(count: int, error: float) -> str:
    size = f"{100 * error:.3g}%" if math.isfinite(error) else "unknown"
    return f"{count:,} realization{'' if count == 1 else 's'}, error {size}"


def seconds_left(recipe: Recipe, count: int, error: float, rate: float, elapsed: float) -> float:
    """Until the first limit, with the error falling as 1/√count."""
    needed = float(recipe.max_count)
    if recipe.target_error and math.isfinite(error):
        needed = min(needed, count * (error / recipe.target_error) ** 2)
    return max(0.0, min((needed - count) / rate, (recipe.timeout or math.inf) - elapsed))


def say(message: str) -> None:
    _Messages().write(f"{message}\n")


class _Messages:
    """Standard error, on which a closed pipe or a terminal that has gone ends no work."""

    def __init__(self) -> None:
        self._stream = sys.stderr
        self.encoding = getattr(self._stream, "encoding", None)

    def write(self, text: str) -> None:
        with suppress(OSError, ValueError, AttributeError):
            self._stream.write(text)
            self._stream.flush()

    def flush(self) -> None:
        """`write` has flushed."""

    def isatty(self) -> bool:
        with suppress(OSError, ValueError, AttributeError):
            return self._stream.isatty()
        return False


def _line(wanted: bool | None) -> "_Bar | _Cell | _Log | None":
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(shell, "kernel"):
        return _Cell()
    return _Bar() if _Messages().isatty() else _Log() if wanted else None


class _Log:
    def __init__(self) -> None:
        self._written = time.monotonic()

    def show(self, title: str, status: str, share: float | None) -> None:
        if time.monotonic() - self._written >= LOG_SECONDS:
            self._written = time.monotonic()
            say(f"{title}: {status}")

    def close(self, title: str, status: str, done: bool) -> None:
        if status:
            say(f"{title}: {status}")


class _Bar(_Log):
    _bar: Any = None

    def show(self, title: str, status: str, share: float | None) -> None:
        if self._bar is None:
            from rich import console, progress

            name, words = (
                progress.TextColumn(f"{{task.fields[{key}]}}", markup=False) for key in ("title", "status")
            )
            screen = console.Console(
                file=cast(TextIO, _Messages()),
                force_jupyter=False,
                markup=False,
                emoji=False,
                highlight=False,
            )
            columns = name, progress.BarColumn(20), words
            self._bar = progress.Progress(*columns, console=screen, transient=True, redirect_stdout=False)
            self._task = self._bar.add_task("", total=None, title=title, status=status)
            self._bar.start()
        total = None if share is None else 1
        self._bar.update(
            self._task, total=total, completed=share or 0, title=title, status=status, refresh=True
        )

    def close(self, title: str, status: str, done: bool) -> None:
        if self._bar:
            self._bar.stop()
        super().close(title, status, done)


class _Cell:
    """Plain HTML, which needs no widgets and so shows in every kind of notebook."""

    _handle: Any = None
    _share: float | None = None

    def show(self, title: str, status: str, share: float | None) -> None:
        from IPython.display import display

        self._share, value = share, "" if share is None else f' value="{share:.4f}"'
        bar = f'<progress{value} style="vertical-align: middle; margin: 0 0.6em"></progress>'
        forms = {
            "text/html": f"{html.escape(title)}{bar}{html.escape(status)}",
            "text/plain": f"{title}: {status}",
        }
        if self._handle:
            self._handle.update(forms, raw=True)
        else:
            self._handle = display(forms, raw=True, display_id=True)

    def close(self, title: str, status: str, done: bool) -> None:
        if status or self._handle:
            self.show(title, status or "stopped", 1 if done else self._share or 0)
