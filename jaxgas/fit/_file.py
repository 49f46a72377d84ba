"""The content of a fit file. docs/fitting.md describes the format."""

import math
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from jaxgas._storage import envelope
from jaxgas._storage.files import StrPath, write_atomically
from jaxgas.constraints import Report, Row
from jaxgas.fit._parameters import numbers_only
from jaxgas.fit._record import DatasetFit, Fold, Record
from jaxgas.fit._trees import decode, encode

_AS_THEY_ARE = ("model", "converged", "message", "steps", "dof", "error_scale", "prior", "options")
_TUPLES = ("free", "undetermined", "notes")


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
    before = result.cross_validation_before
    content = {
        "jaxgas_version": result.version,
        **{name: getattr(result, name) for name in _AS_THEY_ARE + _TUPLES},
        "chi2": result.chi2,
        "params": encode(numbers_only(result.params)),
        "params_before": encode(numbers_only(result.params_before)),
        **({"tied": result.tied} if result.tied else {}),
        "covariance": None if result.covariance is None else result.covariance.tolist(),
        "datasets": list(map(_record, result.datasets)),
        "conditions_before": list(map(_record, result.conditions_before)),
        "conditions": list(map(_record, result.conditions)),
        "bootstrap": result.bootstrap.tolist(),
        "cross_validation": list(map(_record, result.cross_validation)),
        **({"cross_validation_before": list(map(_record, before))} if before else {}),
        **({"held_out": list(map(_record, result.held_out))} if result.held_out else {}),
        **({"tied_bootstrap": result._tied_replicas} if result._tied_replicas else {}),
    }
    # A fit that format 1 can hold is written in it, so that earlier releases read it too.
    is_new = result.covariance is None or result.held_out or result._tied_replicas
    write_atomically(path, [envelope.sealed(content, 2 if is_new else 1)], overwrite)


def read(path: StrPath) -> dict[str, Any]:
    """The fields of the `Record` in a file. Format 1 is format 2 without the optional keys."""
    content = envelope.opened(Path(path))
    try:
        free, matrix = len(content["free"]), content["covariance"]
        reports = (
            Report(content["model"], _records(Row, content[k]))
            for k in ("conditions_before", "conditions")
        )
        return {
            **{name: content[name] for name in _AS_THEY_ARE},
            **{name: tuple(content[name]) for name in _TUPLES},
            **{name: decode(content[name]) for name in ("params", "params_before")},
            "tied": dict(content.get("tied", {})),
            "covariance": matrix and np.array(matrix, np.float64).reshape(free, free),
            "held_out": _records(DatasetFit, content.get("held_out", [])),
            "_tied_replicas": content.get("tied_bootstrap"),
            "datasets": _records(DatasetFit, content["datasets"]),
            "bootstrap": np.array(content["bootstrap"], np.float64).reshape(-1, free),
            "cross_validation": _records(Fold, content["cross_validation"]),
            "cross_validation_before": _records(Fold, content.get("cross_validation_before", [])),
            "version": content["jaxgas_version"],
            "_conditions": partial(tuple, tuple(reports)),
        }
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError) as error:
        raise ValueError(f"{path} is damaged: {type(error).__name__}: {error}") from None
