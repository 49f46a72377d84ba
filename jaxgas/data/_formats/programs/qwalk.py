"""QWalk's summaries: `gr_out r like err unlike err`, `sk_out q S err qx qy qz`, and the energy."""

import dataclasses
import math
import re

import numpy as np

from jaxgas.data._common.line import Output, Stated
from jaxgas.data._common.options import Options
from jaxgas.data._common.places import Line, listing, matching
from jaxgas.data._dataset import Floats
from jaxgas.data._formats.programs._shared import by_shells, quantity_of, rows_of, shortest_vector

KIND = "QWalk's output"
OPTIONS = ("block",)

# What the rows with a mark and a count of numbers hold. MAGSK's is the spin structure factor.
_ROWS = {("gr_out", 5): "g", ("sk_out", 6): "S", ("sk_out", 8): "MAGSK"}
_MARK = re.compile(r"\s*(gr_out|sk_out|total_energy0(?=\s+\S+\s+\+/-))")
_ROW = r"\d :((?: +-?\d+\.?\d*(?:e[-+]\d\d)?){3})\s+"


def recognises(lines: list[str], source: str, options: Options) -> bool:
    marked = (line for line in lines if "_out" in line or "total_energy0" in line)
    return "columns" not in options and any(map(_MARK.match, marked))


def read(lines: list[str], source: str, options: Options) -> Output:
    """g if there is one, and else S. Beside a curve, the energy is read only if it is asked for."""
    found = _sections(lines, source)
    held: list[str] = [quantity for quantity in ("g", "S") if quantity in found]
    wanted = options.get("quantity", held[0] if held else "S" if "MAGSK" in found else "ec")
    if wanted == "S" and "S" not in found and "MAGSK" in found:
        raise ValueError(
            f"{source}: it holds no S. Its rows sk_out have eight numbers, so they are of MAGSK, "
            "the spin structure factor" + ". For the energy, give quantity=ec" * ("ec" in found)
        )
    held += ["ec"] * ("ec" in found and ("quantity" in options or not held))
    if not held:
        raise ValueError(f"{source}: it holds no {wanted}, only the spin structure factor")
    quantity, notes = quantity_of(source, held, options)
    titles = [f"from line {section[0][0]}" for section in found[quantity]]
    if len(titles) > 1 and "block" not in options:
        raise ValueError(
            f"{source}: it holds {quantity} {len(titles)} times, as of VMC and DMC. Pick one "
            f"with block=: {listing(titles)}"
        )
    section = found[quantity][matching(titles, options.get("block", "1"), "block", source)[0]]
    rows = rows_of(section, {"g": 5, "S": 6, "ec": 2}[quantity], source)
    above = "\n".join(lines[: section[0][0]]).rpartition("Quantum Walk")[2]  # of joined files
    stated = _stated(above, source)
    if quantity == "g":
        output = _pair_function(rows, source, notes)
        if stated.zeta is None and (counted := _counted(rows, options)):
            stated = stated._replace(electrons=counted[0], zeta=counted[1])
    elif quantity == "S":
        output = by_shells(source, KIND, rows[:, 3:], rows[:, 1], rows[:, 2])
        output.notes = [*output.notes, *notes]
        at_zero = rows[rows[:, 0] == 0, 1]  # |ρ|²/N, which is N
        if stated.electrons is None and at_zero.size and at_zero[0] in range(2, 10**5):
            stated = stated._replace(electrons=int(at_zero[0]))
    else:
        output = Output(
            source=source,
            kind=KIND,
            quantity="e_total",
            channels={"total": rows[:, :1]},
            errors={"total": rows[:, 1]} if rows[0, 1] > 0 else None,
            scale="cell",
            notes=[f"read as {KIND}, with its own equilibration and error"],
        )
    other = re.search(
        r"Gaussian short-range interaction|Interaction between .* switched off", above
    )
    doubts = [f"{source}: this run is not of the Coulomb gas: {other[0]}"] if other else []
    return dataclasses.replace(output, stated=stated, doubts=doubts)


def _sections(lines: list[str], source: str) -> dict[str, list[list[Line]]]:
    """The runs of marked rows. Those that `grep` has joined are parted where the first recurs."""
    found: dict[str, list[list[Line]]] = {}
    first = None
    for line, text in enumerate(lines, 1):
        if not (mark := _MARK.match(text)):
            continue
        words = text[mark.end() :].partition("#")[0].replace("+/-", " ").split()
        kind = "ec" if mark[1] == "total_energy0" else _ROWS.get((mark[1], len(words)))
        if kind is None:
            raise ValueError(f"{source}, line {line}: no row {mark[1]} has {len(words)} numbers")
        sections, place = found.setdefault(kind, []), words[:1] if kind == "g" else words[-3:]
        if not sections or line > sections[-1][-1][0] + 1 or place == first or kind == "ec":
            sections.append([])
            first = place
        sections[-1].append((line, " ".join(words)))
    return found


def _stated(text: str, source: str) -> Stated:
    """The cell and the occupied orbitals, from the head of the file."""
    stated = Stated()
    if state := re.search(r"spin up:([\d\s]*)spin down:((?:\s*?\n[ \t]*\d[ \t\d]*$)*)", text, re.M):
        up, down = (len(orbitals.split()) for orbitals in state.groups())
        if up + down > 1:
            stated = Stated(zeta=(up - down) / (up + down), electrons=up + down)
    if cell := re.search(r"Lattice vectors:\s*" + _ROW * 3, text):
        basis = np.array([row.split() for row in cell.groups()], float)
        if volume := float(abs(np.linalg.det(basis))):
            stated = stated._replace(volume=volume, radius=shortest_vector(basis) / 2)
    if rs := re.search(r"^rs (\d+\.?\d*)\s*$", text, re.M):
        stated = stated._replace(rs=float(rs[1]))
    if "truncated Coulomb interaction" in text:
        stated = stated._replace(uncorrectable="its interaction is truncated, and not Ewald's")
    return stated


def _counted(rows: Floats, options: Options) -> tuple[int, float] | None:
    """N and ζ from the numbers of pairs, if the histogram holds them all. It hides ζ's sign."""
    like, unlike = rows[:, 1].sum(), rows[:, 3].sum()
    if rows[-1, 1:].any() or not like + unlike >= 1:
        return None
    n = round(0.5 + math.sqrt(0.25 + 2 * (like + unlike)))
    up = round((n + math.sqrt(max(0, n**2 - 4 * unlike))) / 2)
    if not np.allclose([unlike, like + unlike], [up * (n - up), n * (n - 1) / 2], rtol=1e-6):
        return None
    return n, math.copysign(2 * up - n, options.get("zeta", 1)) / n


def _pair_function(rows: Floats, source: str, notes: list[str]) -> Output:
    """The rows are counts of pairs in one configuration, at the left edge of each bin."""
    left = rows[:, 0]
    edges = left[0] + np.arange(len(left) + 1) * (left[-1] - left[0]) / max(len(left) - 1, 1)
    if not edges[1] > edges[0] or abs(edges[:-1] - left).max() > 0.1 * (edges[1] - edges[0]):
        raise ValueError(f"{source}: the rows gr_out must be two or more, at even steps in r")
    return Output(
        source=source,
        kind=KIND,
        quantity="g",
        channels={"like": rows[None, :, 1], "ud": rows[None, :, 3]},
        errors={"like": rows[:, 2], "ud": rows[:, 4]},
        scale="counts",
        grid=(edges[1:] + edges[:-1]) / 2,
        edges=edges,
        notes=[f"read as {KIND}", *notes, "counts of pairs divided by those of the ideal gas"],
    )
