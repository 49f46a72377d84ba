"""Values from a separate program: 40-digit arithmetic, or converged quadrature for rpa and lam."""

import csv
from collections import defaultdict
from pathlib import Path

import numpy as np

import jaxgas


def cases(module):
    """For each function and spin of a module: (label, function, args, options, values)."""
    groups = defaultdict(list)
    with Path(__file__).with_name("reference_values.csv").open() as file:
        for row in csv.DictReader(file):
            if row["function"].startswith(f"{module}."):
                numbers = [row[key] for key in ("coordinate", "rs", "zeta", "value")]
                groups[row["function"], row["spin"]].append([float(n) for n in numbers if n])
    for (name, spin), rows in groups.items():
        function = getattr(getattr(jaxgas, module), name.split(".")[1])
        *args, values = np.array(rows).T
        options = {"spin": spin} if spin else {}
        yield f"{name}-{spin}", function, args, options, values
