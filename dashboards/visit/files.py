"""The files that one visitor is waiting for.

The pool writes data, and finds a plot's description. Another process draws that: HoloViews and Matplotlib
take seconds to import, hold the GIL, and keep state that threads cannot share.
"""

from collections import deque
from collections.abc import Callable, Hashable
from concurrent.futures import Future

from dashboards.visit import downloads
from dashboards.visit.downloads import Screen
from dashboards.visit.images import PRESS
from dashboards.visit.messages import File, Outbox
from dashboards.work.jobs import Job
from dashboards.work.pool import Pool
from fleagas import checks

FORMATS = ("svg", "pdf", "png")
MAX_ORDERS = 6


class Files:
    def __init__(self, pool: Pool, visitor: Hashable, outbox: Outbox, wake: Callable[[], object]) -> None:
        self._pool, self._visitor, self._outbox, self._wake = pool, visitor, outbox, wake
        self._orders: deque[tuple[Job, str]] = deque()
        """Each with the format of its image, if it is one."""
        self._drawing: Future[File] | None = None

    def download(self, kind: object, screen: Screen) -> None:
        self._outbox.forget("files")
        self._order(Job(downloads.download, checks.choice("download", kind, downloads.NAMES), screen))

    def image(self, name: object, time: object, screen: Screen) -> None:
        self._outbox.forget("files")
        key, _, ending = str(name).rpartition(".")
        checks.choice("the format of an image", ending, FORMATS)
        moment = None if time is None else checks.number("time", time, 0, 1e9)
        self._order(Job(downloads.described, key, moment, screen), ending)

    def follow(self) -> None:
        """Keep the work going, and send the next file if it is ready."""
        job, ending = self._orders[0] if self._orders else (None, "")
        self._pool.want(self._visitor, "file", job)
        if job and job.finished and ending and not self._drawing:
            plot, caption, name = job.result
            self._drawing = PRESS.submit("image", plot, caption, name, ending)
            self._drawing.add_done_callback(lambda _: self._wake())
        if job and (job.failure or (self._drawing.done() if self._drawing else job.finished)):
            drawing, self._drawing = self._drawing, None
            self._orders.popleft()
            if job.failure:
                self._outbox.tell(job.failure)
            else:
                with self._outbox.telling_errors(job):
                    self._outbox.put("file", drawing.result() if drawing else job.result)
        self._outbox.offer("files", len(self._orders), lambda: len(self._orders))

    def _order(self, job: Job, ending: str = "") -> None:
        if len(self._orders) >= MAX_ORDERS:
            raise ValueError(f"{MAX_ORDERS} files are on their way: wait for those")
        self._orders.append((job, ending))
