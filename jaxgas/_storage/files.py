"""Write a file whole or not at all, and never over another unasked."""

import contextlib
import os
import shutil
from collections.abc import Iterable
from pathlib import Path

StrPath = str | os.PathLike[str]

_unfinished: set[Path] = set()


def check_writable(path: StrPath, overwrite: bool, how: str = "overwrite=True") -> Path:
    """Raise now what writing to `path` would raise after the work is done."""
    path = Path(path)
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: there is no folder {path.parent}")
    if os.path.lexists(path) and not overwrite:
        raise FileExistsError(f"{path} exists; choose another name, or replace it with {how}")
    if path.exists() and not path.is_file():
        raise OSError(f"cannot write {path}: it is not a regular file")
    if not os.access(path.resolve().parent, os.W_OK):
        raise PermissionError(f"cannot write {path}: the folder is read-only")
    return path


def _inherit(target: Path, temporary: Path) -> None:
    """The owner and the permissions of the file that is being replaced, as far as we may."""
    with contextlib.suppress(AttributeError, OSError):
        os.chown(temporary, -1, target.stat().st_gid)
        os.chown(temporary, target.stat().st_uid, -1)
    with contextlib.suppress(OSError):
        shutil.copystat(target, temporary)
        os.utime(temporary)


def abandon_writes() -> None:
    """For a process that ends at once."""
    for temporary in list(_unfinished):
        with contextlib.suppress(OSError):
            temporary.unlink()


def write_atomically(path: StrPath, pieces: Iterable[bytes], overwrite: bool) -> None:
    target = check_writable(path, overwrite).resolve()
    temporary = target.with_name(f".jaxgas-{os.urandom(8).hex()}.tmp")
    _unfinished.add(temporary)
    try:
        with temporary.open("xb") as file:
            _inherit(target, temporary)
            file.writelines(pieces)
            file.flush()
            os.fsync(file.fileno())
        if not overwrite:
            try:
                os.link(temporary, target)  # unlike a rename, it fails if the name is now taken
            except OSError:  # or if the file system has no links
                check_writable(path, overwrite)
            else:
                return
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)
        _unfinished.discard(temporary)
