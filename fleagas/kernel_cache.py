"""Keeping compiled kernels on disk, safely.

Numba's own cache numbers its files in an index, and never checks whose code a file holds. A lost write or two
processes at once can then run one kernel for another. It also misses a change in anything but the kernel's
own file. Here a file is named by its key and holds it, and the key covers all that the kernel reads.
"""

import hashlib
import os
import pickle
import secrets
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.caching import CompileResultCacheImpl, NullCache
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target
from numba.core.serialize import dumps
from numba.extending import is_jitted

_SOURCES: dict[str, str] = {}
"""A digest of each module that has kernels, as it was imported."""
_NAMES: dict[str, set[str]] = {}
"""The global names and attributes that its kernels mention."""


class KernelCache(NullCache):
    """A cache only saves time. A damaged file or a full disk therefore means compiling, and not an error."""

    def __init__(self, function: Callable[..., Any], flags: dict[str, Any], miss: Callable[[], None]) -> None:
        self._function, self._miss = function, miss
        self._flags = {name: sorted(flag) if isinstance(flag, set) else flag for name, flag in flags.items()}
        _SOURCES[function.__module__] = _digest(Path(function.__code__.co_filename).read_bytes())
        _NAMES.setdefault(function.__module__, set()).update(function.__code__.co_names)

    @property
    def cache_path(self) -> str | None:
        """Where numba would keep it, or None if no such place can be written."""
        try:
            own = CompileResultCacheImpl(self._function).locator.get_cache_path()
        except RuntimeError:
            return None
        # Keys hold no path, so all installations can share the folder that a user has chosen.
        chosen = numba.config.CACHE_DIR  # type: ignore[attr-defined]
        return os.path.join(chosen, "fleagas") if chosen and own.startswith(chosen) else own

    def holds_any(self) -> bool:
        """Whether the kernel is there for some signature, as this code and this machine would compile it."""
        end_of_key = repr(self._making(cpu_target.target_context.codegen())).removeprefix("(").encode()
        with suppress(OSError):
            if folder := self.cache_path:
                paths = Path(folder).glob(f"{self._function.__name__}-*.nbc")
                return any(end_of_key in path.read_bytes() for path in paths)
        return False

    def load_overload(self, signature: Any, context: Any) -> CompileResult | None:
        context.refresh()
        with suppress(Exception):  # no file, or damage, which surfaces as nearly any type
            key = self._key(signature, context.codegen())
            stored_key, digest, code = pickle.loads(self._path(key).read_bytes())
            if (stored_key, digest) == (key, _digest(code)):
                return CompileResult._rebuild(context, *pickle.loads(code))
        self._miss()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:
            return
        with suppress(Exception):
            key, code = self._key(signature, compiled.codegen), dumps(compiled._reduce())
            path = self._path(key)
            path.parent.mkdir(parents=True, exist_ok=True)
            draft = path.with_suffix(f".{secrets.token_hex(8)}.tmp")
            try:
                draft.write_bytes(pickle.dumps((key, _digest(code), code)))
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)

    def _key(self, signature: Any, codegen: Any) -> str:
        name = self._function.__module__, self._function.__qualname__
        return repr((name, str(signature), *self._making(codegen)))

    def _making(self, codegen: Any) -> tuple[object, ...]:
        versions = sys.version_info[:2], numba.__version__, np.__version__, codegen.magic_tuple()
        return self._flags, _edition(self._function.__module__), versions

    def _path(self, key: str) -> Path:
        if (folder := self.cache_path) is None:
            raise OSError("no place for the cache can be written")
        return Path(folder, f"{self._function.__name__}-{_digest(key.encode())[:24]}.nbc")


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


@cache
def _edition(module: str) -> str:
    """A digest of a module's source, of the constants that its kernels read, and of all that they call."""
    seen, waiting, parts = set(), [module], []
    while waiting:
        if (name := waiting.pop()) in seen or name not in _SOURCES:
            continue
        seen.add(name)
        parts.append(_SOURCES[name])
        for label, value in _visible(name):
            if isinstance(value, ModuleType):
                waiting.append(value.__name__)
            elif is_jitted(value):
                waiting.append(value.py_func.__module__)
            elif isinstance(value, type) and hasattr(value, "_fields"):
                waiting.append(value.__module__)
                parts.append(f"{value.__name__}{value._fields}")
            elif label in _NAMES[name] and isinstance(value, np.ndarray):
                parts.append(f"{label} = {value.dtype} {value.shape} {_digest(value.tobytes())}")
            elif label in _NAMES[name] and isinstance(value, int | float | complex | str | tuple | np.dtype):
                parts.append(f"{label} = {value!r}")
    return _digest("\n".join(sorted(parts)).encode())


def _visible(module: str) -> Iterator[tuple[str, Any]]:
    """Its globals, and what its kernels take from the modules among them."""
    for label, value in list(vars(sys.modules[module]).items()):
        yield label, value
        if isinstance(value, ModuleType):
            held = vars(value)
            yield from (
                (name, held[name])
                for name in _NAMES[module] & held.keys()
                if not isinstance(held[name], ModuleType)
            )
