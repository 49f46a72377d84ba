"""Warnings of the columns that were not used."""

import difflib
import itertools
import re
from collections.abc import Collection, Iterator

import numpy as np

from jaxgas.data._common.names import ELECTRONS, VALUES, Name
from jaxgas.data._common.options import Options
from jaxgas.data._common.places import shown
from jaxgas.data._common.titles import UNNAMED, wide_meaning
from jaxgas.data._meaning.cells import Column, loosely
from jaxgas.data._meaning.columns import Choice
from jaxgas.data._meaning.values import agrees

_OPTIONAL = {
    "zeta": ("zeta", "z", "polarization"),
    "spin": ("spin", "channel"),
    "err": ("err", "error", "sigma", "uncertainty"),
    "theta": ("theta", "θ", "temperature"),
    "mu": ("mu", "μ", "omega"),
}
_SAMPLE = 20  # cells, from which a column is known to hold numbers


def warn_of_skipped(
    choice: Choice, used: Collection[int], settled: Collection[str], options: Options
) -> Iterator[str]:
    """Name each near miss, and then all other numbers, unless the user picked the columns.

    Args:
        choice: what is read.
        used: the positions of further columns that were heeded.
        settled: the parts that have a column or an option.
        options: those of `read`.
    """
    where, others = choice.table.locate_header(), []
    for column in choice.every:
        if column.position in choice.taken or column.position in used or column.title == "_":
            continue
        if advice := _advise(column, settled, options):
            unknown = f"column {shown(column.title)} is not a known name"
            yield f"{where}: {unknown}, and was skipped. {advice}"
        elif not _was_passed_over(column, choice, options) and _has_numbers(column):
            others.append(shown(column.title) if column.title else f"number {column.position + 1}")
    if others:
        subject = "column {} was" if len(others) == 1 else "columns {} were"
        yield (
            f"{where}: the numeric {subject.format(', '.join(others))} not used. If that is right, "
            "pick the value with column=, or name the columns with columns= and '_' to skip one"
        )


def _advise(column: Column, settled: Collection[str], options: Options) -> str | None:
    """What to do about an unknown name that is the user's own, or close to one of ours."""
    _, title, name, cells = column
    is_known = name != Name("") and (not name.tag or "column" in options)
    if is_known or title in ("", *ELECTRONS, *settled):
        return None
    missing = {w: part for part, words in _OPTIONAL.items() if part not in settled for w in words}
    lower = title[:80].casefold()
    close = difflib.get_close_matches(lower, missing, 1, 0.75)
    close += [word for word in missing if word in lower.replace("_", " ").split()]
    close += ["theta"] * ("theta" in missing and bool(re.match(r"t(?:$|\s*[(\[])", title)))
    if close and (missing[close[0]] not in ("theta", "mu") or np.any(loosely(cells) > 0)):
        return f"If it is {missing[close[0]]}, name it so"
    is_own = "columns" in options and "column" not in options
    return "Name it '_' if that is meant" if is_own else None


def _was_passed_over(column: Column, choice: Choice, options: Options) -> bool:
    """Whether the user's options chose other columns than this one."""
    if "columns" in options or "column" in options:
        return True
    name = column.name if column.name.field else wide_meaning(column.title) or column.name
    if name.field not in (*VALUES, UNNAMED, "err", "x", "k"):
        return False
    if "quantity" in options or not agrees(name, options):
        return True
    value = choice.columns["value"].name
    if options.get("spin", "total") != "total" and value.spin and not name.spin:
        return True  # the total, beside the channel that was asked for
    # The errors and coordinates of the other curves do not say whose they are.
    return name.field in ("err", "x", "k") and not all(
        agrees(c.name, options) for c in choice.every
    )


def _has_numbers(column: Column) -> bool:
    cells = column.cells
    if isinstance(cells, list):
        cells = list(itertools.islice(filter(str.strip, cells), _SAMPLE))
    return len(cells) > 0 and not np.isnan(loosely(cells)).all()
