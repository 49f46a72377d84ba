"""The electron gas at finite temperature.

Every function takes the keyword `theta`, which broadcasts: θ = T/EF, where EF = kF²/2 is that of
the unpolarised gas at every ζ. Energies are in hartree per electron.
"""

from jaxgas.warm import exchange, ideal, rpa
from jaxgas.warm._esa import ESA, ESAParams, ESARow, esa
from jaxgas.warm._free_energy import corrksdt, gdsmfb, ksdt
from jaxgas.warm._presets import CORRKSDT, GDSMFB, KSDT, FreeEnergyParams, FreeEnergyRow
from jaxgas.warm._stls import stls

__all__ = [
    "CORRKSDT",
    "ESA",
    "GDSMFB",
    "KSDT",
    "ESAParams",
    "ESARow",
    "FreeEnergyParams",
    "FreeEnergyRow",
    "corrksdt",
    "esa",
    "exchange",
    "gdsmfb",
    "ideal",
    "ksdt",
    "rpa",
    "stls",
]
