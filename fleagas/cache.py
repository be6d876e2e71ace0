"""Remembering solves, within a bound in bytes."""

import threading
from collections.abc import Callable
from functools import cache, wraps
from typing import ParamSpec, TypeVar
from weakref import WeakValueDictionary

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

    One that is larger than the whole cache is kept alone, or each use of it would solve it again.
    One that the cache has dropped is still found while anything holds it, such as a running ensemble.
    The solve runs with BLAS on one thread: its matrices are small, and the callers are threads already.
    """

    def decorate(solve: Callable[P, T]) -> Callable[P, T]:
        room = megabytes * 2**20
        store = cachetools.LRUCache[object, T](room, getsizeof=lambda value: min(array_bytes(value), room))
        alive = WeakValueDictionary[object, T]()

        @wraps(solve)
        def on_one_thread(*args: P.args, **kwargs: P.kwargs) -> T:
            key = args, tuple(kwargs.items())
            if (value := alive.get(key)) is None:
                with _blas().limit(limits=1, user_api="blas"):
                    value = alive[key] = solve(*args, **kwargs)
            return value

        return cachetools.cached(store, condition=threading.Condition())(on_one_thread)

    return decorate
