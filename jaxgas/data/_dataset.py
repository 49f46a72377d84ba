"""The one container of data, in the package's units."""

import dataclasses
import hashlib
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jaxgas._core.errors import check_choice

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Quantity = Literal["g", "S", "ec", "G_plus", "G_minus", "chi_ratio", "n", "Z", "fxc", "u", "chi"]

# Each quantity, and the name of its coordinate.
AXES: dict[str, str | None] = {
    "g": "x",
    **dict.fromkeys(("S", "G_plus", "G_minus", "n"), "k"),
    **dict.fromkeys(("ec", "chi_ratio", "Z", "fxc", "u")),
    "chi": "k",
}
STATE = ("mu", "theta")  # what a gas may have beyond rs and ζ

_ARRAYS = {
    **dict.fromkeys(("value", "rs", "zeta", "coordinate", "err"), np.float64),
    **dict.fromkeys(("covariance", "edges", "systematic", *STATE), np.float64),
    "spin": np.str_,
    "lines": np.int64,
    "_rows": np.int64,
}


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """Points of one quantity, as `read` and `published` return them.

    The arrays are read-only NumPy arrays of one length, float64 whatever JAX's setting.

    Attributes:
        quantity: "g", "S", "ec" (the correlation energy per electron, in hartree), "G_plus" or
            "G_minus" (static local-field factors), "chi_ratio" (the spin susceptibility over
            Pauli's), "n" (the momentum distribution), "Z" (the quasiparticle weight), "fxc" or
            "u" (the xc free energy and the interaction energy per electron, in hartree), or "chi"
            (the static density response, negative, in 1/(hartree·bohr³)).
        rs, zeta, value: The density, polarisation and value of each point.
        spin: "total", "uu", "dd" or "ud"; for "ec", "total", "parallel" or "antiparallel".
        coordinate: x = kF r for g, k = q/kF for S, G±, n and χ, and otherwise None.
        err: The statistical error of each value, or None if the data have none.
        name: The file's path as given, or the name of a published set.
        citation: Whom to credit, or "".
        sha256: The checksum of the source: a file's bytes, or else the numbers.
        options: The options that `read` was given, fit for JSON.
        assigned_errors: Whether `err` was assigned rather than measured.
        lines: The line of the file that each point came from, or None.
        covariance: That of the values, (n, n), or None. `err` is the root of its diagonal.
        edges: For a histogram of g, the two ends in x of each bin, (n, 2); otherwise None.
        systematic: The floor to which fits raise `err`: a float, or one for each point.
        notes: What was done to the data: blocks dropped, and each correction.
        mu: The range μ of each point's interaction erf(μr)/r, in 1/bohr, or None for Coulomb's.
        theta: Each point's T/EF, with the EF of the unpolarised gas, or None for the ground state.

    Example:
        >>> from jaxgas import data
        >>> points = data.published("ceperley-alder")
        >>> polarised = points.select(points.zeta == 1)
        >>> polarised
        Dataset('ceperley-alder', ec, 6 points, rs 2 to 100)
        >>> polarised.locate(0)
        'ceperley-alder, row 8'
    """

    quantity: Quantity
    rs: Floats
    zeta: Floats
    value: Floats
    spin: NDArray[np.str_]
    coordinate: Floats | None = None
    err: Floats | None = None
    name: str = "data"
    citation: str = ""
    sha256: str = ""
    options: dict[str, Any] = dataclasses.field(default_factory=dict)
    assigned_errors: bool = False
    lines: NDArray[np.int64] | None = None
    covariance: Floats | None = None
    edges: Floats | None = None
    systematic: float | Floats = 0.0
    notes: tuple[str, ...] = ()
    _rows: NDArray[np.int64] | None = None  # after `select`, each point's index in the source
    mu: Floats | None = None
    theta: Floats | None = None

    def __post_init__(self) -> None:
        check_choice("quantity", self.quantity, AXES)
        if (self.coordinate is None) != (AXES[self.quantity] is None):
            raise ValueError(
                f"{self.name}: g, S, G_plus, G_minus, chi and n need a coordinate, "
                "and ec, fxc, u, chi_ratio and Z have none"
            )
        for field, given in self._arrays().items():
            self._set(field, given)
        if self.mu is not None and not (self.mu >= 0).all():
            raise ValueError(f"{self.name}: mu must be ≥ 0")
        if self.theta is not None and not (np.isfinite(self.theta) & (self.theta >= 0)).all():
            raise ValueError(f"{self.name}: theta must be finite and ≥ 0")
        if self.covariance is not None:
            self._set_errors(self.covariance)
        if self.edges is not None and (
            self.quantity != "g" or not (np.diff(self.edges, prepend=0.0) >= 0).all()
        ):
            raise ValueError(f"{self.name}: edges are for bins of g, with 0 ≤ low ≤ high")
        if not np.all(np.isfinite(self.systematic) & (self.systematic >= 0)):
            raise ValueError(f"{self.name}: systematic must be finite and ≥ 0")
        if np.ndim(self.systematic) == 0:
            object.__setattr__(self, "systematic", float(self.systematic))
        notes = [self.notes] if isinstance(self.notes, str) else self.notes
        object.__setattr__(self, "notes", tuple(notes))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Pickling and copying make arrays writeable, so they are locked again."""
        vars(self).update(state)
        self.__post_init__()

    def __len__(self) -> int:
        return len(self.value)

    def __repr__(self) -> str:
        summary = f"{self.name!r}, {self.quantity}, {len(self)} point{'s' * (len(self) != 1)}"
        if len(self):
            low, high = self.rs.min(), self.rs.max()
            summary += f", rs {low:g}" + (f" to {high:g}" if high > low else "")
            for field in STATE:
                if (state := getattr(self, field)) is not None:
                    low, high = state.min(), state.max()
                    summary += f", {field} {low:g}" + (f" to {high:g}" if high > low else "")
        return f"Dataset({summary})"

    def select(self, mask: ArrayLike) -> "Dataset":
        """The points that a boolean mask, or an array of indices, picks. They keep their source."""
        index = np.asarray(mask)
        if index.ndim != 1 or (index.dtype == bool and len(index) != len(self)):
            raise ValueError(f"{self.name}: mask has shape {index.shape}, not ({len(self)},)")
        arrays = {"_rows": np.arange(len(self)), **self._arrays()}
        picked: dict[str, Any] = {
            field: array[index if index.size else slice(0)] for field, array in arrays.items()
        }
        if self.covariance is not None:
            picked["covariance"] = picked["covariance"][:, index if index.size else slice(0)]
        return dataclasses.replace(self, options=dict(self.options), **picked)

    def locate(self, i: int) -> str:
        """Where point `i` stands in its source, for messages. Lines and rows count from 1."""
        if self.lines is not None:
            return f"{self.name}, line {self.lines[i]}"
        rows = range(len(self)) if self._rows is None else self._rows
        return f"{self.name}, row {rows[i] + 1}"

    def _arrays(self) -> dict[str, NDArray[Any]]:
        arrays = {field: array for field in _ARRAYS if (array := getattr(self, field)) is not None}
        if np.ndim(self.systematic) == 0:
            del arrays["systematic"]
        return arrays

    def _set(self, field: str, given: ArrayLike) -> None:
        n = np.size(self.value)
        shape = {"covariance": (n, n), "edges": (n, 2)}.get(field, (n,))
        array: NDArray[Any] = np.array(given, dtype=_ARRAYS[field])
        if array.shape != shape:
            raise ValueError(f"{self.name}: {field} has shape {array.shape}, not {shape}")
        array.flags.writeable = False
        object.__setattr__(self, field, array)

    def _set_errors(self, covariance: Floats) -> None:
        if not (np.isfinite(covariance).all() and (covariance.diagonal() >= 0).all()):
            raise ValueError(f"{self.name}: covariance must be finite, with a diagonal ≥ 0")
        err = np.sqrt(covariance.diagonal())
        if (abs(covariance - covariance.T) > 1e-6 * np.outer(err, err)).any():
            raise ValueError(f"{self.name}: covariance must be symmetric")
        if self.err is not None and not np.allclose(self.err, err, rtol=1e-6, atol=0):
            raise ValueError(f"{self.name}: err is not the root of the diagonal of covariance")
        self._set("err", err)


def checksum(label: str, *columns: NDArray[Any] | None) -> str:
    """A SHA-256 of numbers that have no file, the same on every machine."""
    digest = hashlib.sha256(label.encode())
    for column in columns:
        digest.update(b"|")
        if column is not None and column.dtype.kind == "U":
            digest.update(",".join(column.tolist()).encode())
        elif column is not None:
            digest.update(column.astype("<f8").tobytes())
    return digest.hexdigest()
