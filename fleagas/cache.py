"""Remembering solves, within a bound in bytes."""

import threading
from collections.abc import Callable
from contextlib import ExitStack
from functools import cached_property, wraps
from typing import ParamSpec, TypeVar, cast
from weakref import WeakValueDictionary

import cachetools
import numpy as np
from threadpoolctl import ThreadpoolController

from fleagas.stop import NEVER, Stop

P = ParamSpec("P")
T = TypeVar("T")

_CLEARS: list[Callable[[], None]] = []


class _OneBlasThread:
    """Holds BLAS to one thread while any solve runs: its matrices are small, and the callers are threads.

    Some builds have one limit for the process, so the first solve to begin sets it and the last to end lifts
    it. Others have one for each thread, so each solve also sets its own.
    """

    def __init__(self) -> None:
        self._lock, self._shared = threading.Lock(), ExitStack()
        self._own: dict[int, list[ExitStack]] = {}

    def __enter__(self) -> None:
        with self._lock:
            if not self._own and self._threaded():
                limit = ExitStack()
                _in_a_passing_thread(lambda: self._limit(limit))
                self._shared.callback(_in_a_passing_thread, limit.close)
            self._own.setdefault(threading.get_ident(), []).append(own := ExitStack())
            if self._threaded():
                self._limit(own)

    def __exit__(self, *_: object) -> None:
        with self._lock:
            nested = self._own[threading.get_ident()]
            nested.pop().close()
            if not nested:
                del self._own[threading.get_ident()]
            if not self._own:
                self._shared.close()

    def _threaded(self) -> bool:
        return any(library.num_threads != 1 for library in self._libraries.lib_controllers)

    def _limit(self, until: ExitStack) -> None:
        until.enter_context(self._libraries.limit(limits=1))

    @cached_property
    def _libraries(self) -> ThreadpoolController:
        return ThreadpoolController().select(user_api="blas")


def _in_a_passing_thread(change: Callable[[], None]) -> None:
    """While the thread that set OpenBLAS's limit lives, threadpoolctl ignores every other."""
    thread = threading.Thread(target=change)
    thread.start()
    thread.join()


one_blas_thread = _OneBlasThread()


def array_bytes(value: object) -> int:
    """The size of the arrays that an object holds as attributes, with a little for the rest."""
    return 1024 + sum(item.nbytes for item in vars(value).values() if isinstance(item, np.ndarray))


def remembered(megabytes: int) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Cache a solve. Threads that ask for the same one wait for the first of them.

    One that is larger than the whole cache is kept alone, or each use of it would solve it again.
    One that the cache has dropped is still found while anything holds it, such as a running ensemble.
    The keyword `stop` is no part of what is asked. It also ends a wait, and if it ends the first thread's
    solve, the next thread takes it up.
    """

    def decorate(solve: Callable[P, T]) -> Callable[P, T]:
        room = megabytes * 2**20
        store = cachetools.LRUCache[object, T](room, getsizeof=lambda value: min(array_bytes(value), room))
        alive, solving, turn = WeakValueDictionary[object, T](), set(), threading.Condition()

        @wraps(solve)
        def cached(*args: P.args, **kwargs: P.kwargs) -> T:
            key = args, tuple(item for item in kwargs.items() if item[0] != "stop")
            with turn:
                while key in solving:
                    cast(Stop, kwargs.get("stop") or NEVER).check()
                    turn.wait(timeout=0.05)
                if (value := store.get(key)) is not None:
                    return value
                value = alive.get(key)
                solving.add(key)
            try:
                if value is None:
                    with one_blas_thread:
                        value = solve(*args, **kwargs)
                with turn:
                    store[key] = alive[key] = value
                return value
            finally:
                with turn:
                    solving.remove(key)
                    turn.notify_all()

        def clear() -> None:
            with turn:
                store.clear()

        _CLEARS.append(clear)
        return cached

    return decorate


def forget() -> None:
    """Drop every remembered solve that nothing else holds."""
    for clear in _CLEARS:
        clear()
