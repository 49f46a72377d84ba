"""Executables kept on disk, so that a later run neither traces nor compiles.

An entry is named by a hash of all that it depends on, and so cannot go stale. For our own models
that is the package's files; a user's is traced on every run, and named by the program it gives.
Whatever goes wrong with the folder or an entry only costs time.
"""

import contextlib
import hashlib
import os
import pickle
import platform
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from jaxgas._storage.files import write_atomically

_DEFAULT_MEGABYTES = 200
_PACKAGE = Path(__file__).parents[1]


def _package_hash() -> bytes:
    digest = hashlib.sha256()
    for folder, inner, names in os.walk(_PACKAGE):
        inner[:] = sorted(set(inner) - {"__pycache__"})
        for path in (Path(folder, name) for name in sorted(names)):
            digest.update(os.fsencode(path.relative_to(_PACKAGE)) + b"\0" + path.read_bytes())
    return digest.digest()


def _machine() -> str:
    """What decides whether an executable runs here, and gives the same numbers."""
    import jax
    import jaxlib
    import numpy as np

    processor = platform.node()
    with contextlib.suppress(OSError, StopIteration), open("/proc/cpuinfo") as lines:
        processor = next(line for line in lines if line.startswith(("flags", "Features")))
    versions = (sys.version, jax.__version__, jaxlib.__version__, np.__version__)
    settings = sorted(item for item in os.environ.items() if item[0].startswith(("XLA_", "JAX_")))
    devices = [device.device_kind for device in jax.devices()]
    return repr((versions, platform.machine(), processor, settings, devices))


def _serializer(name: str) -> Any:
    from jaxgas._jax.unstable import find

    return find(f"jax.experimental.serialize_executable.{name}", "each command compiles anew")


class _Folder:
    def __init__(self, path: Path, limit: float) -> None:
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
        found = path.stat()
        if hasattr(os, "geteuid") and (found.st_uid != os.geteuid() or found.st_mode & 0o022):
            raise PermissionError(f"others can put code into {path}")
        self._path, self._limit, self._package = path, limit, _package_hash()

    def __call__(
        self, name: str | None, lower: Callable[[], Any], build: Callable[[Any], Any]
    ) -> Callable[..., Any]:
        lowered = None if name else lower()
        if lowered is not None:
            name = f"{lowered.as_text()}{lowered.out_tree}"
        key = hashlib.sha256(self._package + f"{_machine()}{name}".encode()).hexdigest()
        with contextlib.suppress(Exception):
            return self._load(self._path / key)
        compiled: Callable[..., Any] = build(lowered or lower())
        with contextlib.suppress(Exception):
            if _package_hash() == self._package:  # or else it was edited while we imported it
                self._save(self._path / key, compiled)
        return compiled

    @staticmethod
    def _seal(entry: Path, content: bytes) -> bytes:
        return hashlib.sha256(entry.name.encode() + content).digest()

    def _load(self, entry: Path) -> Callable[..., Any]:
        import jax

        raw = entry.read_bytes()
        if raw[:32] != self._seal(entry, raw[32:]):
            raise ValueError(f"{entry} is damaged")
        code, inputs, outputs = pickle.loads(zlib.decompress(raw[32:]))
        if b"lapack_" in code:  # JAX links LAPACK when it first lowers a call to it
            jax.jit(jax.lax.linalg.cholesky).lower(jax.ShapeDtypeStruct((1, 1), "float32"))
        with contextlib.suppress(OSError):
            entry.touch()
        load = _serializer("deserialize_and_load")
        return load(code, inputs, outputs, execution_devices=jax.devices()[:1])

    def _save(self, entry: Path, compiled: Any) -> None:
        parts = _serializer("serialize")(compiled)
        if not re.search(
            rb"python_[cg]pu_callback", parts[0]
        ):  # which would point into this process
            content = zlib.compress(pickle.dumps(parts), 1)
            write_atomically(entry, [self._seal(entry, content), content], overwrite=True)
            self._trim()

    def _trim(self) -> None:
        """Drop the entries that were used longest ago."""
        entries, size = [(e.stat(), e) for e in self._path.glob("[0-9a-f]" * 64)], 0
        for found, entry in sorted(entries, key=lambda pair: -pair[0].st_mtime):
            if (size := size + found.st_size) > self._limit:
                entry.unlink(missing_ok=True)


def _folder() -> _Folder | None:
    size = os.environ.get("JAXGAS_CACHE_MB") or str(_DEFAULT_MEGABYTES)
    if not size.replace(".", "", 1).isdecimal():
        raise ValueError(f"JAXGAS_CACHE_MB must be a size, or 0 for no cache; got {size!r}")
    with contextlib.suppress(OSError, RuntimeError):
        home = Path(os.environ.get("XDG_CACHE_HOME", ""))
        home = home if home.is_absolute() else Path.home() / ".cache"
        return _Folder(home / "jaxgas", 1e6 * float(size)) if float(size) else None
    return None


@contextlib.contextmanager
def in_use(wanted: bool) -> Iterator[None]:
    folder = _folder() if wanted else None
    from jaxgas._compile import store

    store.current = folder
    try:
        yield
    finally:
        store.current = None
