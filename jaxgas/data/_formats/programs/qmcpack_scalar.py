"""QMCPACK's scalar.dat: a row for each block, with energies in hartree per cell."""

import re

from jaxgas.data._common.line import Output, Series
from jaxgas.data._common.options import Options
from jaxgas.data._common.places import shown
from jaxgas.data._formats.programs._shared import quantity_of, rows_of

KIND = "QMCPACK's scalar.dat"
OPTIONS = ("equilibration",)


def recognises(lines: list[str], source: str, options: Options) -> bool:
    first = next((line for line in lines if line.strip()), "")
    return "columns" not in options and bool(re.match(r"\s*#\s*[Ii]ndex\s.*\bLocalEnergy\b", first))


def read(lines: list[str], source: str, options: Options) -> Output:
    quantity_of(source, ["ec"], options)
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
    rows = rows_of(picked, len(wanted), source)
    if (back := rows[1:, 0] < rows[:-1, 0]).any():
        raise ValueError(
            f"{source}, line {picked[back.argmax() + 1][0]}: the index starts again, as in files "
            "that were joined. Pass the files themselves, in a list or as a pattern"
        )
    series = Series.of(len(rows), 0, source, options)
    rows = rows[series.first :]
    return Output(
        source=source,
        kind=KIND,
        quantity="e_total",
        channels={"total": rows[:, 1:2]},
        scale="cell",
        series=series._replace(weights=rows[:, 2] if len(wanted) > 2 else None),
        notes=[f"read as {KIND}", *["an unfinished last line left out"] * unfinished],
    )
