"""Writing a file whole or not at all."""

import os
import secrets
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path


def check_writable(path: Path, overwrite: bool) -> None:
    """Fail now, and not after hours of work."""
    if path.exists() and not path.is_file():
        raise ValueError(f"{path} is not a regular file: choose another name")
    if path.exists() and not overwrite:
        raise FileExistsError(f"{path} already exists")
    try:
        tempfile.TemporaryFile(dir=path.resolve().parent).close()
    except OSError as error:
        raise type(error)(f"cannot write in the folder {path.parent}: {error.strerror}") from error


def write(path: Path, data: bytes, overwrite: bool) -> None:
    check_writable(path, overwrite)
    target = path.resolve()  # through a symbolic link, not over it
    draft = target.with_name(f".fleagas-{secrets.token_hex(8)}.tmp")
    try:
        with open(draft, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):  # there is no file yet, or the file system has no modes
            shutil.copymode(target, draft)
        if overwrite or not _linked(draft, target):
            os.replace(draft, target)
    except FileExistsError:
        raise FileExistsError(f"{path} already exists") from None
    except OSError as error:
        kept = ". The file is as it was before" if path.exists() else ""
        raise OSError(error.errno, f"cannot write {path}: {error.strerror}{kept}") from error
    finally:
        draft.unlink(missing_ok=True)


def _linked(draft: Path, target: Path) -> bool:
    """Unlike a rename, a link refuses a file that appeared since the check. Some file systems have none."""
    try:
        os.link(draft, target)
    except OSError:
        if target.exists():
            raise FileExistsError from None
        return False
    return True
