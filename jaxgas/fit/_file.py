"""Fit files: versioned JSON with a checksum. docs/fitting.md describes the format."""

import hashlib
import json
import math
import re
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from jaxgas._files import StrPath, write_atomically
from jaxgas.constraints import Report, Row
from jaxgas.fit._record import DatasetFit, Fold, Record
from jaxgas.fit._trees import decode, encode

FORMAT, VERSION = "jaxgas-fit", 1

# In bytes. Only thousands of parameters make a large file, which must look whole to be parsed.
_LARGE, _LARGEST = 2**23, 2**30
_FRAME = re.compile(rb'(?s).{0,3}{\s*"format": ?"jaxgas-fit".*"sha256": ?"[0-9a-f]{64}"\s*}\s*')
_DEEPEST = 200
_AS_THEY_ARE = ("model", "converged", "message", "steps", "dof", "error_scale", "prior", "options")
_TUPLES = ("free", "undetermined", "notes")


def _checksum(content: dict[str, Any]) -> str:
    """Of the content, not its spelling: an editor may change the spaces and line ends."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _record(row: Any) -> dict[str, Any]:
    """A named tuple. JSON has no NaN or infinity, so they go as text."""
    items = row._asdict().items()
    return {k: str(v) if isinstance(v, float) and not math.isfinite(v) else v for k, v in items}


def _records(kind: Any, records: list[dict[str, Any]]) -> tuple[Any, ...]:
    numbers = {name for name, annotation in kind.__annotations__.items() if annotation is float}
    return tuple(
        kind(**{k: float(v) if k in numbers else v for k, v in r.items()}) for r in records
    )


def write(result: Record, path: StrPath, overwrite: bool) -> None:
    content = {
        "format": FORMAT,
        "format_version": VERSION,
        "jaxgas_version": result.version,
        **{name: getattr(result, name) for name in _AS_THEY_ARE + _TUPLES},
        "chi2": result.chi2,
        "params": encode(result.params),
        "params_before": encode(result.params_before),
        **({"tied": result.tied} if result.tied else {}),
        "covariance": result.covariance.tolist(),
        "datasets": list(map(_record, result.datasets)),
        "conditions_before": list(map(_record, result.conditions_before)),
        "conditions": list(map(_record, result.conditions)),
        "bootstrap": result.bootstrap.tolist(),
        "cross_validation": list(map(_record, result.cross_validation)),
    }
    text = json.dumps({**content, "sha256": _checksum(content)}, indent=1, allow_nan=False)
    write_atomically(path, [f"{text}\n".encode()], overwrite)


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


def _content(path: Path) -> dict[str, Any]:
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
    if version != VERSION or content.pop("sha256", None) != _checksum(content):
        raise ValueError(
            f"{path} is damaged or was edited: its checksum does not match its content"
        )
    return content


def read(path: StrPath) -> dict[str, Any]:
    """The fields of the `Record` in a file."""
    content = _content(Path(path))
    try:
        free = len(content["free"])
        reports = (
            Report(content["model"], _records(Row, content[k]))
            for k in ("conditions_before", "conditions")
        )
        return {
            **{name: content[name] for name in _AS_THEY_ARE},
            **{name: tuple(content[name]) for name in _TUPLES},
            **{name: decode(content[name]) for name in ("params", "params_before")},
            "tied": dict(content.get("tied", {})),
            "covariance": np.array(content["covariance"], np.float64).reshape(free, free),
            "datasets": _records(DatasetFit, content["datasets"]),
            "bootstrap": np.array(content["bootstrap"], np.float64).reshape(-1, free),
            "cross_validation": _records(Fold, content["cross_validation"]),
            "version": content["jaxgas_version"],
            "_conditions": partial(tuple, tuple(reports)),
        }
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError) as error:
        raise ValueError(f"{path} is damaged: {type(error).__name__}: {error}") from None
