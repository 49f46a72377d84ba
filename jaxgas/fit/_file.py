"""Fit files: versioned JSON with a checksum. docs/fitting.md describes the format."""

import dataclasses
import hashlib
import json
import math
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from jaxgas._core.errors import JaxgasWarning
from jaxgas._files import StrPath, write_atomically
from jaxgas.constraints import Report, Row
from jaxgas.fit._parameters import flatten, listed
from jaxgas.fit._result import DatasetFit, Fold, Result
from jaxgas.fit._trees import decode, encode

FORMAT, VERSION = "jaxgas-fit", 1

_LARGEST = 2**30  # bytes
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


def save(result: Result, path: StrPath, overwrite: bool) -> None:
    content = {
        "format": FORMAT,
        "format_version": VERSION,
        "jaxgas_version": result.version,
        **{name: getattr(result, name) for name in _AS_THEY_ARE + _TUPLES},
        "chi2": result.chi2,
        "params": encode(result.params),
        "params_before": encode(result.params_before),
        "covariance": result.covariance.tolist(),
        "datasets": list(map(_record, result.datasets)),
        "conditions_before": list(map(_record, result.conditions_before)),
        "conditions": list(map(_record, result.conditions)),
        "bootstrap": result.bootstrap.tolist(),
        "cross_validation": list(map(_record, result.cross_validation)),
    }
    text = json.dumps({**content, "sha256": _checksum(content)}, indent=1, allow_nan=False)
    write_atomically(path, f"{text}\n".encode(), overwrite)


def _content(path: Path) -> dict[str, Any]:
    with path.open("rb") as file:
        raw = file.read(min(_LARGEST, path.stat().st_size or 2**24))
    try:
        content = json.loads(raw)
    except (ValueError, RecursionError) as error:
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


def as_type_of(params: Any, like: Any) -> Any:
    """The numbers of `params`, in a pytree of the type of `like`."""
    (have, vector), want = flatten(params), flatten(like)[0]
    if have.names != want.names:
        raise ValueError(
            f"the file has the parameters {listed(have.names)}, not {listed(want.names)}"
        )
    return want.build(vector)


def load(path: StrPath, *, like: Any = None) -> Result:
    """Read a fit file. A damaged one, or one from a newer format, raises a ValueError.

    Our parameter types, dicts, lists and arrays come back as they were. Your own class comes back
    as a named tuple with its fields, or as itself if `like` is an instance of it.

    >>> from jaxgas import fit, lda
    >>> fit.refit(lda.pw92).save("fit.json")
    >>> fit.load("fit.json").converged
    True
    """
    content = _content(Path(path))
    try:
        free = len(content["free"])
        before, after = (
            Report(content["model"], _records(Row, content[k]))
            for k in ("conditions_before", "conditions")
        )
        result = Result(
            **{name: content[name] for name in _AS_THEY_ARE},
            **{name: tuple(content[name]) for name in _TUPLES},  # type: ignore[arg-type]
            params=decode(content["params"]),
            params_before=decode(content["params_before"]),
            covariance=np.array(content["covariance"], np.float64).reshape(free, free),
            datasets=_records(DatasetFit, content["datasets"]),
            bootstrap=np.array(content["bootstrap"], np.float64).reshape(-1, free),
            cross_validation=_records(Fold, content["cross_validation"]),
            version=content["jaxgas_version"],
            _conditions=partial(tuple, (before, after)),
        )
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise ValueError(f"{path} is damaged: {type(error).__name__}: {error}") from None
    if not result.converged:
        warnings.warn(f"{path} holds a failed fit: {result.message}", JaxgasWarning, stacklevel=2)
    if like is None:
        return result
    typed = {name: as_type_of(getattr(result, name), like) for name in ("params", "params_before")}
    return dataclasses.replace(result, **typed)
