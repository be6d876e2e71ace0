"""The one place for numba's flags."""

import sys
import threading
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

import numba

from fleagas.kernel_cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])

# Kernels are serial and release the GIL, and a thread pool runs them. With parallel=True, calls from
# several threads would abort the process under numba's workqueue layer. Without fastmath, the order of
# arithmetic is fixed, so a seed gives the same numbers on machines with different vector units.
_FLAGS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}

quiet = threading.Event()
"""Set it to compile without a word."""


@cache
def _announce_compiling() -> None:
    """Once, and only to a person: a terminal or a notebook would otherwise seem to hang."""
    notebook = "ipykernel" in sys.modules
    if not quiet.is_set() and (notebook or (sys.stderr and sys.stderr.isatty())):
        words = "fleagas is compiling its kernels, which takes some seconds. Later runs reuse them."
        print(words, file=sys.stdout if notebook else sys.stderr, flush=True)


def kernel(function: F, **flags: Any) -> F:
    """Compile a function on its first use, or load it from the cache."""
    compiled = numba.njit(**_FLAGS, **flags)(function)
    compiled._cache = KernelCache(function, _FLAGS | flags, _announce_compiling)
    return compiled


def hot(function: F) -> F:
    """A kernel that allocates nothing. It counts no references, which would cost more than its arithmetic."""
    return kernel(function, _nrt=False)


def inner(function: F, **flags: Any) -> F:
    """A kernel that only other kernels may call, which halves the time to compile it."""
    return kernel(function, no_cpython_wrapper=True, **flags)


def hot_inner(function: F) -> F:
    """Both `hot` and `inner`."""
    return inner(function, _nrt=False)


def vectorized(function: F, **flags: Any) -> F:
    """A kernel that may reorder its sums, for the theory, where no seed has to give the same digits."""
    return kernel(function, fastmath={"reassoc", "contract", "nsz", "arcp"}, **flags)


def part(function: F) -> F:
    """A vectorized kernel that only other kernels call, which halves the time to compile it."""
    return vectorized(function, no_cpython_wrapper=True)


def ordered(function: F) -> F:
    """A part that keeps the order of its arithmetic, for a loop that reads the next row only if there is one.

    Such a loop runs as vectors or not by what lies next to the array in memory, and both must round alike.
    """
    return kernel(function, fastmath=False, no_cpython_wrapper=True)


def inlined(function: F) -> F:
    """A formula that becomes a part of the loops that call it."""
    return kernel(function, inline="always")
