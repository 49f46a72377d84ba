"""What a fit file's content comes in: versioned JSON with a checksum, within limits of size.

It needs no JAX, so that the command line can refuse a file at once.
"""

import hashlib
import json
import re
from pathlib import Path
from typing import Any

FORMAT, VERSION = "jaxgas-fit", 2

# In bytes. Only thousands of parameters make a large file, which must look whole to be parsed.
_LARGE, _LARGEST = 2**23, 2**30
_FRAME = re.compile(rb'(?s).{0,3}{\s*"format": ?"jaxgas-fit".*"sha256": ?"[0-9a-f]{64}"\s*}\s*')
_DEEPEST = 200


def _checksum(content: dict[str, Any]) -> str:
    """Of the content, not its spelling: an editor may change the spaces and line ends."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def sealed(fields: dict[str, Any], version: int) -> bytes:
    content = {"format": FORMAT, "format_version": version, **fields}
    text = json.dumps({**content, "sha256": _checksum(content)}, indent=1, allow_nan=False)
    return f"{text}\n".encode()


def _bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        raw, size = file.read(_LARGE), path.stat().st_size
        if len(raw) < _LARGE:
            return raw
        if _LARGE <= size < _LARGEST:
            file.seek(size - 200)
            if _FRAME.fullmatch(raw[:200] + file.read(200)):
                file.seek(0)
                return file.read(size)
    raise ValueError(
        f"{path} is too large to be a fit file: the limit is 1 GiB, or {_LARGE >> 20} MiB for one "
        "that does not start and end as a fit file does"
    )


def _check_depth(content: Any) -> None:
    level = [content]
    for _ in range(_DEEPEST):
        nodes = (node.values() if isinstance(node, dict) else node for node in level)
        level = [child for node in nodes for child in node if isinstance(child, dict | list)]
    if level:
        raise RecursionError


def opened(path: Path) -> dict[str, Any]:
    raw = _bytes(path)
    try:
        content = json.loads(raw)
        _check_depth([content])
    except RecursionError:
        raise ValueError(
            f"{path} is not a fit file: it is nested beyond the limit of {_DEEPEST} levels"
        ) from None
    except ValueError as error:
        raise ValueError(
            f"{path} is damaged, or not a fit file: it is not JSON ({error})"
        ) from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise ValueError(f'{path} is not a fit file: it lacks "format": "{FORMAT}"')
    version = content.get("format_version")
    if type(version) is int and version > VERSION:
        raise ValueError(
            f"{path} has format version {version}, newer than the {VERSION} read here: "
            f"upgrade jaxgas (the file is from {content.get('jaxgas_version')})"
        )
    if version not in range(1, VERSION + 1) or content.pop("sha256", None) != _checksum(content):
        raise ValueError(
            f"{path} is damaged or was edited: its checksum does not match its content"
        )
    return content
