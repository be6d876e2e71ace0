"""Remembering solves, within a bound in bytes."""

import threading
from collections.abc import Callable
from functools import cache, wraps
from typing import ParamSpec, TypeVar

import cachetools
import numpy as np
from threadpoolctl import ThreadpoolController

P = ParamSpec("P")
T = TypeVar("T")

_blas = cache(ThreadpoolController)


def array_bytes(value: object) -> int:
    """The size of the arrays that an object holds as attributes, with a little for the rest."""
    return 1024 + sum(item.nbytes for item in vars(value).values() if isinstance(item, np.ndarray))


def remembered(megabytes: int) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Cache a solve. Threads that ask for the same one wait for the first of them.

    The solve runs with BLAS on one thread: its matrices are small, and the callers are threads already.
    """

    def decorate(solve: Callable[P, T]) -> Callable[P, T]:
        store = cachetools.LRUCache[object, T](megabytes * 2**20, getsizeof=array_bytes)

        @wraps(solve)
        def on_one_thread(*args: P.args, **kwargs: P.kwargs) -> T:
            with _blas().limit(limits=1, user_api="blas"):
                return solve(*args, **kwargs)

        return cachetools.cached(store, condition=threading.Condition())(on_one_thread)

    return decorate
