"""Giving memory back after a class has left.

Each solve allocates and frees tens of megabytes of matrices. The GNU C library keeps what a thread has
freed for that thread, so the process would grow to the sum of every thread's largest solve.
"""

import asyncio
import ctypes
import gc
import platform
from typing import TYPE_CHECKING

from fleagas import cache

if TYPE_CHECKING:
    from dashboards.work.pool import Pool

_LIBC = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None
_M_ARENA_MAX = -8
SWEEP_SECONDS = 10


def share_one_heap() -> None:
    """Like MALLOC_ARENA_MAX=1. Call it before any thread starts."""
    if _LIBC:
        _LIBC.mallopt(_M_ARENA_MAX, 1)


async def sweep(pool: "Pool") -> None:
    """Runs for ever."""
    await asyncio.wait([asyncio.wrap_future(pool.warm_up())])
    # The libraries' objects live for good. Left in, each full collection would stall every page to walk them.
    gc.collect()
    gc.freeze()
    while True:
        await asyncio.sleep(SWEEP_SECONDS)
        give_back(pool)


def give_back(pool: "Pool") -> None:
    """Solves are quick to make again, so they go with the last visitor. The pool keeps its runs and maps."""
    if pool.deserted:
        cache.forget()
    gc.collect()
    if _LIBC:
        _LIBC.malloc_trim(0)
