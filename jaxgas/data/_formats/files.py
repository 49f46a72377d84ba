"""Getting at the bytes of files and zip archives, within limits."""

import contextlib
import io
import os
import zipfile
from collections.abc import Iterator
from typing import BinaryIO

MAX_BYTES = 256 * 2**20
MAX_LINES = 5_000_000
ZIP = b"PK\x03\x04"


def check_size(size: int, source: str, what: str = "the file") -> None:
    if size > MAX_BYTES:
        raise ValueError(
            f"{source}: {what} is too large: the size limit is {MAX_BYTES / 2**20:g} MiB. "
            "Bin the data, or pass them as arrays"
        )


def load(file: BinaryIO, source: str) -> bytes:
    check_size(os.fstat(file.fileno()).st_size, source)
    raw = file.read(MAX_BYTES + 1)  # a pipe has no size
    check_size(len(raw), source)
    return raw


@contextlib.contextmanager
def as_damage(source: str, kind: str) -> Iterator[None]:
    """Turn whatever a library raises on a broken file into an error that names the file."""
    try:
        yield
    except Exception as error:
        if isinstance(error, ValueError) and str(error).startswith(source):
            raise
        raise ValueError(f"{source}: cannot be read as {kind}: {error}") from error


def members(raw: bytes, source: str) -> list[str]:
    """The names in an archive that is within the size limit once unpacked."""
    with as_damage(source, "a zip archive"), zipfile.ZipFile(io.BytesIO(raw)) as archive:
        entries = archive.infolist()
    # zipfile stops at the size that an entry declares, and bounds each step only for deflate.
    check_size(sum(entry.file_size for entry in entries), source, "what the file unpacks to")
    if any(e.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for e in entries):
        raise ValueError(f"{source}: the archive is compressed by another method than deflate")
    return [entry.filename for entry in entries]
