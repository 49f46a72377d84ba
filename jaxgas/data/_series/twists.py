"""The weights of several twists or runs of one system."""

from jaxgas.data._common.line import Points, Run
from jaxgas.data._common.options import Options


def weights(runs: list[Run[Points]], options: Options, label: str) -> list[float]:
    """From the option, or else from the file beside each run; without either, they are equal."""
    seen: dict[str, str] = {}
    for run in runs:
        if run.sha256 in seen:
            raise ValueError(f"{run.name} is the same as {seen[run.sha256]}: it would count twice")
        seen[run.sha256] = run.name
    counts = {cell.electrons for run in runs if (cell := run.parts[0].program) and cell.electrons}
    if len(counts) > 1:
        raise ValueError(
            f"{label}: the runs are of {sorted(counts)} electrons: read them one by one"
        )
    if given := options.get("twist_weights"):
        # One file may hold a mean already, whose twists are listed for the size correction.
        twist = options.get("twist")
        count = len(twist) // 3 if len(runs) == 1 and isinstance(twist, list) else len(runs)
        if len(given) != count:
            raise ValueError(
                f"{label}: twist_weights has {len(given)} numbers, but the twists are {count}"
            )
        return list(given)
    lacking = [run.name for run in runs if run.weight is None]
    if 0 < len(lacking) < len(runs):
        raise ValueError(
            f"{lacking[0]}: it has no twist_info.dat beside it, as other twists do. Restore it, or "
            "give twist_weights="
        )
    return [run.weight or 1.0 for run in runs]
