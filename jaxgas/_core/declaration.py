"""What a model says of itself: all that the fitter, the checks and the command line may know."""

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

Function = Callable[..., Any]
Range = tuple[float, float]
OpenRange = tuple[float | None, float | None]

EVERYWHERE: Range = (0.0, math.inf)
MAIN = ("g", "structure_factor", "correlation_energy", "free_energy", "functional")


def interval(name: str, ends: Any, widest: Range = EVERYWHERE) -> Range:
    """(low, high) as floats. None leaves an end open, at that of `widest`."""
    try:
        low, high = (e if end is None else float(end) for end, e in zip(ends, widest, strict=True))
    except (TypeError, ValueError):
        low = high = math.nan
    if isinstance(ends, str) or not low <= high:
        raise ValueError(f"{name} must be (low, high) with low ≤ high; got {ends!r}")
    return low, high


def checked_bounds(bounds: Any) -> dict[str, Range]:
    if not isinstance(bounds, Mapping):
        raise TypeError(f"bounds must map parameters to (low, high); got {bounds!r}")
    return {k: interval(f"bounds[{k!r}]", v, (-math.inf, math.inf)) for k, v in bounds.items()}


@dataclasses.dataclass(frozen=True, kw_only=True)
class CurvePrior:
    """A Gaussian prior that holds curves of g at ζ = 0 near those of the starting parameters.

    Attributes:
        x, rs: the curves are compared at every pair of these.
        curves: each is its weights on the spin channels, such as {"ud": 1, "uu": -1}, and the
            change at one point that adds 1 to χ².
        description: for the summary of a fit.
    """

    x: Sequence[float]
    rs: Sequence[float]
    curves: Sequence[tuple[Mapping[str, float], float]]
    description: str = "curves of g stay near those of the starting parameters"


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Model:
    """The declaration of a model. Call it `MODEL`, beside the functions that it names.

    A file that holds several models has `MODELS`, a dict from their names. Every field is
    optional, but one function must be given.

    Attributes:
        g, structure_factor, correlation_energy: its functions. Those that are missing are derived,
            where they can be: S from g, g from S, and εc from g.
        free_energy: that of exchange and correlation in the warm gas, `f(rs, zeta, *, theta)`.
        functional: a semilocal one, `f(rho, sigma)` or `f(rho, sigma, tau)`. Its uniform limit is
            the model's correlation energy.
        quantities: further functions, by name. "gc", "g_bar", "gc_bar", "momentum_distribution",
            "G_plus" and "G_minus" are known to the fitter or the checks; any other is tabulated.
        units: of further quantities, by name.
        undefined: the quantities that must not be derived, and the exact conditions that say
            nothing of this model, each with the reason.
        hole: the quantity that is built to obey the sum rules, if it is not gc or g.
        rs_range, x_range, theta_range: what the model was made for. A finite x marks a short-range
            model.
        energy_rs_range: that of its energy, if it is not `rs_range`.
        polarized: False for a model of ζ = 0 alone. By default, whether its functions take ζ.
        params: where a fit starts; by default, the `params` that the functions default to.
        free: the parameters that a fit moves, named as in `fit.refit`; by default, all.
        bounds: (low, high) of parameters, named likewise. None leaves an end open.
        tie: a function from params to params, which sets those that follow from the others.
        prior: what a fit adds to χ². Either a mapping from parameters to (centre, width), or to a
            width about the start; or a function of params that gives residuals; or a `CurvePrior`.
        presets: named sets of parameters.
        default_data: what is fitted if no data are given: published sets, paths or data sets.
        default_zeta: the only ζ at which those are fitted, if the others are kept to test it.
        citation: whom to credit.

    >>> import jaxgas
    >>> def ec(rs, zeta=0.0, *, params={"a": 0.44, "b": 7.8}):
    ...     return -params["a"] / (rs + params["b"])
    >>> MODEL = jaxgas.Model(
    ...     correlation_energy=ec, polarized=False, rs_range=(1, 20), free=("b",),
    ...     bounds={"b": (0, None)}, citation="Wigner, Phys. Rev. 46, 1002 (1934)",
    ... )
    >>> jaxgas.fit.refit(MODEL, "ceperley-alder").free
    ('b',)
    """

    g: Function | None = None
    structure_factor: Function | None = None
    correlation_energy: Function | None = None
    free_energy: Function | None = None
    functional: Function | None = None
    quantities: Mapping[str, Function] = dataclasses.field(default_factory=dict)
    units: Mapping[str, str] = dataclasses.field(default_factory=dict)
    undefined: Mapping[str, str] = dataclasses.field(default_factory=dict)
    hole: str | None = None
    rs_range: Range = EVERYWHERE
    x_range: Range = EVERYWHERE
    theta_range: Range = EVERYWHERE
    energy_rs_range: Range | None = None
    polarized: bool | None = None
    params: Any = None
    free: Sequence[str] | None = None
    bounds: Mapping[str, OpenRange] = dataclasses.field(default_factory=dict)
    tie: Function | None = None
    prior: Mapping[str, Any] | Function | CurvePrior | None = None
    presets: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    default_data: Sequence[Any] | None = None
    default_zeta: Sequence[float] | None = None
    citation: str = ""

    def __post_init__(self) -> None:
        for name in ("quantities", "units", "undefined", "presets"):
            if not isinstance(getattr(self, name), Mapping):
                raise TypeError(f"{name} must be a dict, by name; got {getattr(self, name)!r}")
        if not self.functions:
            raise TypeError(f"a Model needs {', '.join(MAIN)} or quantities")
        if self.functional and self.correlation_energy:
            raise TypeError("give functional or correlation_energy: a functional has its own")
        for name, f in {**self.functions, **({"tie": self.tie} if self.tie else {})}.items():
            if not callable(f):
                raise TypeError(f"{name} must be a function; got {f!r}")
        if self.hole not in (None, *self.functions):
            raise ValueError(f"hole must be one of the model's quantities; got {self.hole!r}")
        if not (callable(self.prior) or isinstance(self.prior, Mapping | CurvePrior | None)):
            raise TypeError(f"prior must be a dict, a function or a CurvePrior; got {self.prior!r}")
        checked_bounds(self.bounds)
        for name in ("rs_range", "x_range", "theta_range", "energy_rs_range"):
            if (ends := getattr(self, name)) is not None or name != "energy_rs_range":
                object.__setattr__(self, name, interval(name, ends or EVERYWHERE))
        for name in ("free", "default_data", "default_zeta"):
            if not isinstance(value := getattr(self, name), list | tuple | set | None):
                object.__setattr__(self, name, (value,))

    @property
    def functions(self) -> dict[str, Function]:
        """Those that were given, by the name of their quantity."""
        main = {n: getattr(self, n) for n in MAIN}
        return {**{n: f for n, f in main.items() if f is not None}, **self.quantities}

    def __repr__(self) -> str:
        return f"<Model of {', '.join(self.functions)}{'; ' * bool(self.citation)}{self.citation}>"
