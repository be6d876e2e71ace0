"""Paths as people give them, and writing a file whole or not at all, with one writer at a time."""

import errno
import os
import secrets
import shutil
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from fleagas import checks

RETRY_SECONDS = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6)
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)
_held: ContextVar[frozenset[Path]] = ContextVar("held", default=frozenset())


def as_path(given: Any, field: str = "path") -> Path:
    """With ``~`` expanded."""
    if not isinstance(given, str | bytes | os.PathLike):
        raise checks.Refusal(field, given, "the name of a file or a folder")
    return Path(os.path.expanduser(os.fsdecode(given)))


def check_writable(path: Path, overwrite: bool) -> None:
    """Fail now, and not after hours of work."""
    if path.exists() and not path.is_file():
        raise ValueError(f"{path} is not a regular file: choose another name")
    if path.exists() and not overwrite:
        raise FileExistsError(f"{path} already exists")
    # Not `tempfile`, which on Windows takes a refusal for a clash of names, and tries two billion others.
    probe = _draft(path.resolve())
    try:
        open(probe, "xb").close()
    except OSError as error:
        raise type(error)(f"cannot write in the folder {path.parent}: {error.strerror}") from error
    _remove(probe)


@contextmanager
def exclusive(path: Path) -> Iterator[None]:
    """Be the only writer of a file. The lock is the system's own, so it ends with a killed process."""
    import filelock  # slow to load, and the page never needs it

    target = path.resolve()
    if target in _held.get():
        yield
        return
    marker = target.parent / f".{target.name}.lock"
    lock = filelock.FileLock(marker, blocking=False, fallback_to_soft=False)
    try:
        if target.parent.is_dir():  # filelock would make it
            lock.acquire()
    except filelock.Timeout:
        raise BlockingIOError(
            f"another run is writing {path}: wait for it to end, stop it, or write to another file"
        ) from None
    except OSError as error:  # whatever else is wrong with the folder, writing there will name
        if error.errno in _NO_LOCKS:
            _remove(marker)
            warnings.warn(f"{path.parent} has no file locks: let only one run write each file", stacklevel=3)
    before = _held.set(_held.get() | {target})
    try:
        yield
    finally:
        _held.reset(before)
        if lock.is_locked:
            _remove(marker)  # while it is held, or this could remove the next writer's
            lock.release()


def write(path: Path, data: bytes, overwrite: bool) -> None:
    with exclusive(path):
        _write(path, data, overwrite)


def _write(path: Path, data: bytes, overwrite: bool) -> None:
    check_writable(path, overwrite)
    target = path.resolve()  # through a symbolic link, not over it
    draft = _draft(target)
    try:
        with open(draft, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):  # there is no file yet, or the file system has no modes
            shutil.copymode(target, draft)
        if overwrite or not _linked(draft, target):
            _replace(draft, target)
    except FileExistsError:
        raise FileExistsError(f"{path} already exists") from None
    except OSError as error:
        kept = ". The file is as it was before" if path.exists() else ""
        raise OSError(error.errno, f"cannot write {path}: {error.strerror}{kept}") from error
    finally:
        _remove(draft)


def _draft(target: Path) -> Path:
    return target.with_name(f".fleagas-{secrets.token_hex(8)}.tmp")


def _remove(draft: Path) -> None:
    with suppress(OSError):  # it was renamed, or a virus scanner holds it
        draft.unlink()


def _replace(draft: Path, target: Path) -> None:
    """Windows refuses for as long as another program has either file open."""
    for pause in RETRY_SECONDS:
        with suppress(PermissionError):
            return os.replace(draft, target)
        time.sleep(pause)
    return os.replace(draft, target)


def _linked(draft: Path, target: Path) -> bool:
    """Unlike a rename, a link refuses a file that appeared since the check. Some file systems have none."""
    try:
        os.link(draft, target)
    except OSError:
        if target.exists():
            raise FileExistsError from None
        return False
    return True
