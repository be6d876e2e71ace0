"""Paths as people give them, and writing a file whole or not at all."""

import os
import secrets
import shutil
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from fleagas import checks

RETRY_SECONDS = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6)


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


def write(path: Path, data: bytes, overwrite: bool) -> None:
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
