"""A plot of the page as an SVG, PDF or PNG file.

The pool finds the plot's description, at the theory's full accuracy. Another process draws it: HoloViews
and Matplotlib take seconds to import, hold the GIL, and keep state that threads cannot share.
"""

import base64
import contextlib
import pickle
import re
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from dashboards import views
from dashboards.pool import Pool
from dashboards.views.view import Options, Results
from dashboards.work import Job, explain
from fleagas import checks
from fleagas.charts import naming
from fleagas.charts.chart import Chart

FORMATS = ("svg", "pdf", "png")
MAX_ORDERS = 6
IDLE_SECONDS = 60.0


class Images:
    """The images that one visitor is waiting for."""

    def __init__(self, pool: Pool, visitor: Hashable, wake: Callable[[], object]) -> None:
        self._pool, self._visitor, self._wake = pool, visitor, wake
        self._jobs: deque[Job] = deque()
        self._printing: Future[dict[str, str]] | None = None

    def __len__(self) -> int:
        return len(self._jobs)

    def order(
        self, asked: object, view: str, results: Results | None, pins: list[Results], options: Options
    ) -> None:
        """`asked` is a chart's key with an ending, such as ``entropy.pdf``."""
        key, _, ending = str(asked).rpartition(".")
        checks.choice("the format of an image", ending, FORMATS)
        if results is None:
            raise ValueError("There is no plot to save yet")
        if len(self._jobs) >= MAX_ORDERS:
            raise ValueError(f"{MAX_ORDERS} images are on their way: wait for those")
        self._jobs.append(Job(_described, key, ending, view, results, pins, options))

    def collect(self) -> dict[str, str] | None:
        """Keep the work going, and return the next file if it is ready. A failure is a ValueError."""
        job = self._jobs[0] if self._jobs else None
        self._pool.want(self._visitor, "image", job)
        if job and job.finished and not self._printing:
            self._printing = PRESS.submit(*job.result)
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


def _described(
    key: str, ending: str, view: str, results: Results, pins: list[Results], options: Options
) -> tuple[Chart, list[str], str]:
    charts = views.draw(view, results.in_full(), [pin.in_full() for pin in pins], options)
    chart = next((chart for chart in charts if chart.key == key and chart.series), None)
    if chart is None:
        raise ValueError("That plot has nothing to save")
    measured = results.gas is not None and any(one.kind == "gas" for one in chart.series)
    return chart, naming.caption(results.scenario, results.gas.attrs if measured else None), ending


class Press:
    """The process that draws, one image at a time. It starts when needed, and ends when it has been idle."""

    def __init__(self) -> None:
        self._turns = ThreadPoolExecutor(1, "press")
        self._process: subprocess.Popen[bytes] | None = None
        self._idle = threading.Timer(0, int)

    def submit(self, chart: Chart, caption: list[str], ending: str) -> Future[dict[str, str]]:
        return self._turns.submit(self._print, chart, caption, ending)

    def _print(self, chart: Chart, caption: list[str], ending: str) -> dict[str, str]:
        self._idle.cancel()
        if not self._process or self._process.poll() is not None:
            self._stop()
            command = [sys.executable, "-m", "dashboards.press"]
            self._process = subprocess.Popen(
                command, cwd=Path(__file__).parents[1], stdin=subprocess.PIPE, stdout=subprocess.PIPE
            )
        assert self._process.stdin
        assert self._process.stdout
        try:
            pickle.dump((chart, caption, ending), self._process.stdin)
            self._process.stdin.flush()
            content = pickle.load(self._process.stdout)
        except Exception:
            self._stop()
            raise
        self._idle = threading.Timer(IDLE_SECONDS, self._turns.submit, [self._stop])
        self._idle.daemon = True
        self._idle.start()
        name = "-".join(re.findall("[a-z0-9]+", chart.title.lower()))
        return {"name": f"fleagas-{name}.{ending}", "base64": base64.b64encode(content).decode()}

    def _stop(self) -> None:
        if process := self._process:
            self._process = None
            with contextlib.suppress(OSError), process:
                process.kill()


PRESS = Press()
