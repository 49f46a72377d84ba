"""QMCPACK's scalar.dat: a row for each block, with energies in hartree per cell."""

import re
from typing import Any

from jaxgas.data._formats import program
from jaxgas.data._formats.blocks import Grouping, estimate
from jaxgas.data._table import Table, shown

KIND = "QMCPACK's scalar.dat"
OPTIONS = ("equilibration",)


def recognises(lines: list[str], source: str, options: dict[str, Any]) -> bool:
    first = next((line for line in lines if line.strip()), "")
    return "columns" not in options and bool(re.match(r"\s*#\s*[Ii]ndex\s.*\bLocalEnergy\b", first))


def read(lines: list[str], source: str, options: dict[str, Any]) -> list[Table]:
    program.quantity_of(source, ["ec"], options)
    gas = program.Gas.of(source, KIND, options)
    (_, header), *body = ((line, text) for line, text in enumerate(lines, 1) if text.strip())
    names = header.strip("# \t").split()
    wanted = [0, *(names.index(n) for n in ("LocalEnergy", "BlockWeight", "Weight") if n in names)]
    # A job that is running, or was killed, may have written half of its last line.
    unfinished = bool(body and lines[-1].strip() and len(lines[-1].split()) < len(names))
    picked = []
    for line, text in body[: len(body) - unfinished]:
        if text.lstrip().startswith("#"):
            continue
        if len(words := text.split()) != len(names):
            raise ValueError(
                f"{source}, line {line}: ragged row: {len(words)} fields for {len(names)} columns, "
                f"in {shown(text.strip())}"
            )
        picked.append((line, " ".join(words[j] for j in wanted)))
    if not picked:
        raise ValueError(f"{source}: no blocks follow the header")
    rows = program.rows_of(picked, len(wanted), source)
    if (back := rows[1:, 0] < rows[:-1, 0]).any():
        raise ValueError(
            f"{source}, line {picked[back.argmax() + 1][0]}: the index starts again, as in files "
            "that were joined. Pass the files themselves, in a list or as a pattern"
        )
    grouping = Grouping.of(len(rows), 1, source, options)._replace(size=1)
    rows = rows[grouping.first :]
    weights = rows[:, 2] if len(wanted) > 2 else None
    energy = estimate(rows[:, 1:2], grouping, source, options, weights=weights)
    energy = energy._replace(
        notes=energy.notes + ("an unfinished last line left out",) * unfinished
    )
    return [program.energy_table(source, KIND, gas, energy)]
