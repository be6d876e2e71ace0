"""The one place for numba's flags."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba

F = TypeVar("F", bound=Callable[..., Any])

# Numba renews a cached kernel when its own file changes, but not when a kernel that it calls does.
_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
_EDITION = hashlib.sha256(_SOURCES).hexdigest()[:8]

# Kernels are serial and release the GIL, and a thread pool runs them. With parallel=True, calls from
# several threads would abort the process under numba's workqueue layer. Without fastmath, the order of
# arithmetic is fixed, so a seed gives the same numbers on machines with different vector units.
_FLAGS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}


def kernel(function: F, **flags: Any) -> F:
    function.__qualname__ += f"_{_EDITION}"
    try:
        return numba.njit(cache=True, **_FLAGS, **flags)(function)
    except RuntimeError:  # no writable place for the cache: compile in each process instead
        return numba.njit(**_FLAGS, **flags)(function)


def hot(function: F) -> F:
    """A kernel that allocates nothing. It counts no references, which would cost more than its arithmetic."""
    return kernel(function, _nrt=False)
