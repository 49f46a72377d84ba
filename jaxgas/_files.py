"""Write a file whole or not at all, and never over another unasked."""

import os
import secrets
from pathlib import Path

StrPath = str | os.PathLike[str]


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


def write_atomically(path: StrPath, content: bytes, overwrite: bool) -> None:
    target = check_writable(path, overwrite).resolve()
    temporary = target.with_name(f".jaxgas-{secrets.token_hex(8)}.tmp")
    try:
        with temporary.open("xb") as file:
            file.write(content)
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
