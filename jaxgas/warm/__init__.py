"""The electron gas at finite temperature.

Every function takes the keyword `theta`, which broadcasts: θ = T/EF, where EF = kF²/2 is that of
the unpolarised gas at every ζ. Energies are in hartree per electron.
"""

from jaxgas.warm import exchange, ideal
from jaxgas.warm._free_energy import corrksdt, gdsmfb, ksdt
from jaxgas.warm._presets import CORRKSDT, GDSMFB, KSDT, FreeEnergyParams, FreeEnergyRow

__all__ = [
    "CORRKSDT",
    "GDSMFB",
    "KSDT",
    "FreeEnergyParams",
    "FreeEnergyRow",
    "corrksdt",
    "exchange",
    "gdsmfb",
    "ideal",
    "ksdt",
]
