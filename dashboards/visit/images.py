"""The process that draws a plot as a file."""

import contextlib
import pickle
import subprocess
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

IDLE_SECONDS = 60.0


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
