"""What a fit found, and what can be done with it."""

import dataclasses
import warnings
from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from jaxgas._catalog import Resolved
from jaxgas._core.assumptions import reports_assumptions
from jaxgas._core.errors import JaxgasWarning
from jaxgas._display.text import printable
from jaxgas._storage.files import StrPath
from jaxgas.fit import _file, _options, _propagate, _summary
from jaxgas.fit._parameters import flatten, listed
from jaxgas.fit._record import Record


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Record):
    """A fit. Print it for a summary.

    Attributes:
        model: the model's name.
        params: the fitted parameters, of the same type as `params_before`, where the fit started.
        free: the names of the parameters that were fitted: the order of `covariance`.
        tied: for each parameter that follows from those, its slopes in them.
        covariance: Gauss-Newton, with the prior and the penalties, times `error_scale`². It is
            None for a fit on gradients alone.
        error_scale: √(χ²/dof) if that is above 1, and else 1.
        converged: whether `params` are a minimum. `message` says how the fit ended.
        dof: the points, less the number of parameters that they fix.
        datasets: χ² and rms of each data set, with its source and checksum.
        held_out: the same for the data that only tested the fit.
        undetermined: the combinations of relative changes that the data alone leave above 100%.
        prior: a description of the prior, or "".
        notes: what else a reader of the fit should know.
        options: those of `refit`, as they are stored in a fit file.
        bootstrap: the free parameters of each converged replica, a row each.
        cross_validation: one `Fold` for each density.
        cross_validation_before: the same for the starting parameters.
        version: that of the jaxgas which made the fit.
    """

    _model: Resolved | None = None

    @reports_assumptions
    def propagate(self, f: Callable[..., Any], /, *args: Any, **options: Any) -> tuple[Any, Any]:
        """`f(*args, params=self.params, **options)` and its standard error.

        The error is the spread over the bootstrap's replicas if there are any, and else follows
        from the covariance, by autodiff. `f` gets those of the fit's options that it takes, and a
        function of scalars is broadcast, as in `derive`.

        >>> from jaxgas import derive, fit, lda
        >>> result = fit.refit(lda.pw92, ["spink"])
        >>> tc, error = result.propagate(derive.kinetic_correlation(lda.pw92), 5.0)
        >>> print(f"{tc:.4f} ± {error:.4f}")
        0.0128 ± 0.0001
        """
        known = dict(self._model.options) if self._model else self.options["options"]
        known = {k: v for k, v in known.items() if k not in options and _options.leaves_open(f, k)}
        options |= (
            known if self._model else _options.restored(known, "this", "pass it again, as {}=")
        )
        args = tuple(np.asarray(a) if _is_numbers(a) else a for a in args)
        with jax.enable_x64(True):
            f = _propagate.as_a_model(self, f, args, options)
        return _propagate.propagated(self, lambda params: f(*args, params=params, **options))

    def save(self, path: StrPath, *, overwrite: bool = False) -> None:
        """Write a fit file, whole or not at all. `fit.load` reads it back, bit for bit."""
        _file.write(self, path, overwrite)

    def summary(self, *, verbose: bool = False) -> str:
        """The fit as text. `verbose` adds the correlations and the undetermined combinations."""
        return _summary.summary(self, verbose)

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        change = f"χ² {self.chi2_before:.6g} → {self.chi2:.6g}"
        return printable(f"<fit of {self.model}: {change}, {self.message}>")


def _is_numbers(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, int | float) for item in value)


def _as_type_of(params: Any, like: Any) -> Any:
    """The numbers of `params`, in a pytree of the type of `like`."""
    (have, vector), want = flatten(params), flatten(like)[0]
    if have.names != want.names:
        raise ValueError(
            f"the file has the parameters {listed(have.names)}, not {listed(want.names)}"
        )
    return want.build(vector)


def typed_like(result: Result, like: Any) -> Result:
    typed = {name: _as_type_of(getattr(result, name), like) for name in ("params", "params_before")}
    return dataclasses.replace(result, **typed)


def load(path: StrPath, *, like: Any = None) -> Result:
    """Read a fit file. A damaged one, or one from a newer format, raises a ValueError.

    Our parameter types, dicts, lists and arrays come back as they were. Your own class comes back
    as a named tuple with its fields, or as itself if `like` is an instance of it.

    >>> from jaxgas import fit, lda
    >>> fit.refit(lda.pw92).save("fit.json")
    >>> fit.load("fit.json").converged
    True
    """
    result = Result(**_file.read(path))
    if not result.converged:
        warnings.warn(f"{path} holds a failed fit: {result.message}", JaxgasWarning, stacklevel=2)
    return result if like is None else typed_like(result, like)
