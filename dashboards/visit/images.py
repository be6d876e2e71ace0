"""A plot of the page as an SVG, PDF or PNG file.

The pool finds the plot's description, at the theory's full accuracy. Another process draws it: HoloViews
and Matplotlib take seconds to import, hold the GIL, and keep state that threads cannot share.
"""

import contextlib
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

from dashboards import views
from dashboards.views.view import Options, Results
from dashboards.work.jobs import Job, explain
from dashboards.work.pool import Pool
from fleagas import checks
from fleagas.charts import naming
from fleagas.charts.chart import Chart, Map

FORMATS = ("svg", "pdf", "png")
MAX_ORDERS = 6
IDLE_SECONDS = 60.0

Described = tuple[Chart | Map, list[str]]
"""A plot, and the phrases of its caption."""


class Images:
    """The images that one visitor is waiting for."""

    def __init__(self, pool: Pool, visitor: Hashable, wake: Callable[[], object]) -> None:
        self._pool, self._visitor, self._wake = pool, visitor, wake
        self._jobs: deque[tuple[Job, str]] = deque()
        self._printing: Future[dict[str, str]] | None = None

    def __len__(self) -> int:
        return len(self._jobs)

    def order(self, asked: object, describe: Callable[[str], Described]) -> None:
        """`asked` is a plot's key with an ending, such as ``entropy.pdf``. The pool calls `describe(key)`."""
        key, _, ending = str(asked).rpartition(".")
        checks.choice("the format of an image", ending, FORMATS)
        if len(self._jobs) >= MAX_ORDERS:
            raise ValueError(f"{MAX_ORDERS} images are on their way: wait for those")
        self._jobs.append((Job(describe, key), ending))

    def collect(self) -> dict[str, str] | None:
        """Keep the work going, and return the next file if it is ready. A failure is a ValueError."""
        job, ending = self._jobs[0] if self._jobs else (None, "")
        self._pool.want(self._visitor, "image", job)
        if job and job.finished and not self._printing:
            self._printing = PRESS.submit("image", *job.result, ending)
            self._printing.add_done_callback(lambda _: self._wake())
        if not job or not (job.failure or (self._printing and self._printing.done())):
            return None
        self._jobs.popleft()
        printing, self._printing = self._printing, None
        if not printing:
            raise ValueError(job.failure)
        try:
            return printing.result()
        except Exception as error:
            raise ValueError(explain(error, job)) from None


def described(
    view: str, results: Results | None, pins: list[Results], options: Options, key: str
) -> Described:
    if results is None:
        raise ValueError("There is no plot to save yet")
    charts = views.draw(view, results.in_full(), [pin.in_full() for pin in pins], options)
    chart = next((chart for chart in charts if chart.key == key and chart.series), None)
    if chart is None:
        raise ValueError("That plot has nothing to save")
    gas = results.gas if any(one.kind == "gas" for one in chart.series) else None
    return chart, naming.caption(results.scenario, None if gas is None else gas.attrs)


class Press:
    """The process that draws, one task at a time. It starts when needed, and ends when it has been idle."""

    def __init__(self) -> None:
        self._turns = ThreadPoolExecutor(1, "press")
        self._process: subprocess.Popen[bytes] | None = None
        self._idle = threading.Timer(0, int)

    def submit(self, task: str, *arguments: object) -> Future[Any]:
        """Have it call one of `drawing.TASKS`."""
        return self._turns.submit(self._print, task, arguments)

    def _print(self, task: str, arguments: tuple[object, ...]) -> Any:
        self._idle.cancel()
        if not self._process or self._process.poll() is not None:
            self._stop()
            command = [sys.executable, "-m", "dashboards.work.drawing"]
            self._process = subprocess.Popen(
                command, cwd=Path(__file__).parents[2], stdin=subprocess.PIPE, stdout=subprocess.PIPE
            )
        assert self._process.stdin
        assert self._process.stdout
        try:
            pickle.dump((task, arguments), self._process.stdin)
            self._process.stdin.flush()
            content = pickle.load(self._process.stdout)
        except Exception:
            self._stop()
            raise
        self._idle = threading.Timer(IDLE_SECONDS, self._turns.submit, [self._stop])
        self._idle.daemon = True
        self._idle.start()
        return content

    def _stop(self) -> None:
        if process := self._process:
            self._process = None
            with contextlib.suppress(OSError), process:
                process.kill()


PRESS = Press()
