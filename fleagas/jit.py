"""The one place for numba's flags, and for its cache."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache

F = TypeVar("F", bound=Callable[..., Any])

# Kernels are serial and release the GIL, and a thread pool runs them. With parallel=True, calls from
# several threads would abort the process under numba's workqueue layer. Without fastmath, the order of
# arithmetic is fixed, so a seed gives the same numbers on machines with different vector units.
_FLAGS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


class _ExpendableCache(FunctionCache):
    """A cache only saves time. A damaged file or a full disk therefore means compiling, and not an error."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # damage surfaces as nearly any type, from pickle and from LLVM
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


@cache
def _edition(folder: Path) -> str:
    """Numba renews a cached kernel when its own file changes, but not when a kernel that it calls does."""
    sources = (path.read_bytes() for path in (Path(__file__), *sorted(folder.glob("*.py"))))
    return hashlib.sha256(b"".join(sources)).hexdigest()[:8]


def kernel(function: F, **flags: Any) -> F:
    """Compile a function. It may call the kernels of its own folder."""
    function.__qualname__ += f"_{_edition(Path(function.__code__.co_filename).parent)}"
    compiled = numba.njit(**_FLAGS, **flags)(function)
    with suppress(RuntimeError):  # no writable place for the cache: compile in each process instead
        compiled._cache = _ExpendableCache(function)
    return compiled


def hot(function: F) -> F:
    """A kernel that allocates nothing. It counts no references, which would cost more than its arithmetic."""
    return kernel(function, _nrt=False)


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
