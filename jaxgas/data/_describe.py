"""What was understood of a source, in words and as a tidy table."""

import numpy as np

from jaxgas.data._common.line import NOTE_MARK, UNITS
from jaxgas.data._common.names import ENERGIES
from jaxgas.data._common.places import span
from jaxgas.data._dataset import AXES, STATE, Dataset, Floats

_QUANTITIES = {
    "g": "g, the pair-distribution function",
    "S": "S, the static structure factor",
    "ec": "ec, the correlation energy per electron, in hartree",
    "G_plus": "G_plus, the static density local-field factor",
    "G_minus": "G_minus, the static spin local-field factor",
    "chi_ratio": "chi_ratio, the spin susceptibility over Pauli's",
    "n": "n, the momentum distribution",
    "Z": "Z, the quasiparticle weight",
    "fxc": "fxc, the exchange-correlation free energy per electron, in hartree",
    "u": "u, the interaction energy per electron, in hartree",
    "chi": "chi, the static density response, in 1/(hartree·bohr³)",
}
_AXES = {"x": "x = kF r", "k": "k = q/kF"}


def describe(data: Dataset) -> str:
    """The quantity, units, gas, channels and errors of some data, and all that was done to them."""
    axis = AXES[data.quantity]
    ours = _AXES[axis] if axis else "Ha" if data.quantity in ENERGIES else "none"
    units = [note.removeprefix(UNITS) for note in data.notes if note.startswith(UNITS)]
    rows = [
        ("quantity", _QUANTITIES[data.quantity]),
        ("file's units", "; ".join(units) or ours),
        ("points", f"{len(data)}" + ", in bins" * (data.edges is not None)),
        ("rs", _values(data.rs)),
        ("ζ", _values(data.zeta)),
        *([("mu (1/bohr)", _values(data.mu))] if data.mu is not None else []),
        *([("theta = T/EF", _values(data.theta))] if data.theta is not None else []),
        ("channels", ", ".join(dict.fromkeys(data.spin.tolist()))),
        *([(ours, span(data.coordinate))] if data.coordinate is not None else []),
        ("values", span(data.value, ".7g")),
        ("errors", _errors(data)),
        *([("error floor", span(np.ravel(data.systematic)))] if np.any(data.systematic) else []),
        *([("credit", data.citation)] if data.citation else []),
        *(("note", note) for note in data.notes if not note.startswith(UNITS)),
    ]
    return "\n".join([data.name, *(f"  {label:<14}{text}" for label, text in rows)])


def _values(values: Floats) -> str:
    distinct = np.unique(values)
    if len(distinct) > 8:
        return f"{len(distinct)} values, {span(distinct, 'g')}"
    return ", ".join(f"{value:g}" for value in distinct)


def _errors(data: Dataset) -> str:
    if data.err is None:
        return "none"
    kind = ", assigned" * data.assigned_errors + ", correlated" * (data.covariance is not None)
    return span(data.err, ".2g") + kind


def tidy_csv(data: Dataset) -> str:
    """The data in the tidy format, from which `read` gets the same numbers and notes."""
    state = {part: values for part in STATE if (values := getattr(data, part)) is not None}
    columns = {"rs": data.rs, "zeta": data.zeta, **state, "spin": data.spin}
    if axis := AXES[data.quantity]:
        columns[axis] = np.asarray(data.coordinate)
    if data.edges is not None:
        columns["x_low"], columns["x_high"] = data.edges.T
    columns[data.quantity] = data.value
    if data.err is not None:
        columns["err"] = data.err
    if np.any(data.systematic):
        columns["systematic"] = np.broadcast_to(data.systematic, len(data))
    cells = {title: list(map(str, column.tolist())) for title, column in columns.items()}
    if data.quantity in ENERGIES:
        cells["unit"] = ["Ha"] * len(data)
    if data.covariance is not None:
        rows = enumerate(data.covariance, 1)
        cells["covariance"] = [" ".join(map(str, row[:i].tolist())) for i, row in rows]
    notes = [note for note in data.notes if not note.startswith(UNITS)]
    notes += ["the errors were assigned, not measured"] * data.assigned_errors
    comments = [f"From {data.name}. {data.citation}", *(NOTE_MARK + note for note in notes)]
    lines = [f"# {' '.join(comment.split())}" for comment in comments]
    lines += map(",".join, [list(cells), *zip(*cells.values(), strict=True)])
    return "\n".join(lines) + "\n"
