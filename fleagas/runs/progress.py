"""The progress of long work: a bar in a terminal or a notebook, and a line now and then in a log."""

import html
import math
import shutil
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
    """One line for a run, for the runs of a sweep in turn, or for any work that reports its share.

    None shows it in a terminal or a notebook, once the work has lasted a second. True and False force it.
    Unless it is `transient`, its last state stays.
    """

    def __init__(self, wanted: bool | None, transient: bool = False) -> None:
        if checks.scalar(wanted) not in (None, True, False):
            raise checks.Refusal("progress", wanted, "True, False or None")
        self._line = _line(wanted) if wanted is None or wanted else None
        self._next = time.monotonic() + (QUIET_SECONDS if wanted is None else 0)
        self._transient, self._shown = transient, bool(wanted)
        self._title = ""
        self._outcome: Callable[[], str] = str

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, error: Any, *_: Any) -> None:
        if self._line and self._shown:
            status = "" if self._transient else self._outcome()
            if status and error:
                status += ", stopped"
            self._line.close(self._title, status, done=not error)

    def report(self, title: str, status: str, share: float | None = None) -> None:
        """Say how far some work is. It may be called at any rate."""
        self._title, self._outcome = title, lambda: status
        if self._line and self._due():
            self._line.show(title, status, share)

    def _due(self) -> bool:
        if (now := time.monotonic()) < self._next:
            return False
        self._next, self._shown = now + BAR_SECONDS, True
        return True

    def watcher(self, title: str, done: int = 0, runs: int = 1) -> Watcher:
        """For the next run, when `done` of `runs` are behind."""
        started, initial, first = time.monotonic(), None, None

        def watch(recipe: Recipe, tally: Tally) -> None:
            nonlocal initial, first
            now, self._title = time.monotonic(), title
            self._outcome = lambda: summary(tally.total, tally.error) if tally.total else ""
            initial = tally.total if initial is None else initial
            if first is None and tally.total > initial:
                first = now, tally.total  # the rate leaves out the time to compile
            if not self._line or not self._due():
                return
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


def _line(wanted: bool | None) -> "_Log | _Cell | None":
    shell: Any = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(shell, "kernel"):
        # A console, such as Spyder's, never updates what it has displayed. Only a notebook names a cell.
        return _Cell() if "cellId" in shell.get_parent().get("metadata", {}) else _Text(sys.stdout)
    if not _Messages().isatty():
        return _Log() if wanted else None
    from rich.console import Console

    screen = Console(
        file=cast(TextIO, _Messages()), force_jupyter=False, markup=False, emoji=False, highlight=False
    )
    return _Text(_Messages()) if screen.legacy_windows or screen.is_dumb_terminal else _Bar(screen)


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


class _Text(_Log):
    """One line that is written over, for a screen that knows no escape codes."""

    def __init__(self, stream: Any) -> None:
        self._stream, self._width = stream, 0

    def show(self, title: str, status: str, share: float | None) -> None:
        line = f"{title}: {status}" if share is None else f"{title}: {share:.0%}, {status}"
        self._write(line[: shutil.get_terminal_size().columns - 1])

    def close(self, title: str, status: str, done: bool) -> None:
        if status:
            self._write(f"{title}: {status}", end="\n")
        elif self._width:
            self._write("", end="\r")

    def _write(self, line: str, end: str = "") -> None:
        self._stream.write(f"\r{line:{self._width}}{end}" if self._width else line + end)
        self._stream.flush()
        self._width = len(line)


class _Bar(_Log):
    def __init__(self, screen: Any) -> None:
        self._screen = screen
        self._bar: Any = None

    def show(self, title: str, status: str, share: float | None) -> None:
        if self._bar is None:
            from rich import progress

            name, words = (
                progress.TextColumn(f"{{task.fields[{key}]}}", markup=False) for key in ("title", "status")
            )
            columns = name, progress.BarColumn(20), words
            self._bar = progress.Progress(
                *columns, console=self._screen, transient=True, redirect_stdout=False
            )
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
