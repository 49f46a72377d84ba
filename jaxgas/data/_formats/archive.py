"""Zip archives, which xlsx and npz files are."""

import contextlib
import io
import zipfile
from collections.abc import Iterator

from jaxgas.data._decode import check_size

SIGNATURE = b"PK\x03\x04"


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
