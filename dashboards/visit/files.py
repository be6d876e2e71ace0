"""The files that one visitor is waiting for.

The pool writes data, and finds a plot's description. The worker process draws that: HoloViews and Matplotlib
take seconds to import, hold the GIL, and keep state that threads cannot share.
"""

from collections import deque
from collections.abc import Hashable
from typing import NamedTuple

from dashboards.visit import downloads
from dashboards.visit.downloads import Screen
from dashboards.visit.messages import Outbox
from dashboards.work import drawing
from dashboards.work.jobs import Job
from dashboards.work.pool import Pool
from fleagas import checks

FORMATS = ("svg", "pdf", "png")
MAX_ORDERS = 6


class Order(NamedTuple):
    job: Job
    ending: str = ""
    """If the job only describes a plot, the format in which that is then drawn."""


class Files:
    def __init__(self, pool: Pool, visitor: Hashable, outbox: Outbox) -> None:
        self._pool, self._visitor, self._outbox = pool, visitor, outbox
        self._orders: deque[Order] = deque()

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
        if (
            self._orders
            and (order := self._orders[0]).ending
            and order.job.finished
            and not order.job.failure
        ):
            self._orders[0] = Order(Job(drawing.image, *order.job.result, order.ending, in_worker=True))
        job, ending = self._orders[0] if self._orders else (None, "")
        self._pool.want(self._visitor, "file", job)
        if job and job.failure:
            self._orders.popleft()
            self._outbox.tell(job.failure)
        elif job and job.finished and not ending:
            self._orders.popleft()
            self._outbox.put("file", job.result)
        self._outbox.offer("files", len(self._orders), lambda: len(self._orders))

    def _order(self, job: Job, ending: str = "") -> None:
        if len(self._orders) >= MAX_ORDERS:
            raise ValueError(f"{MAX_ORDERS} files are on their way: wait for those")
        self._orders.append(Order(job, ending))
