"""From the gas to real systems: derivatives in libxc's layout, holes, and a hook for PySCF."""

from jaxgas.dft._evaluate import evaluate
from jaxgas.dft._exchange import with_exchange
from jaxgas.dft._hole import system_hole
from jaxgas.dft._inputs import DENSITY_THRESHOLD
from jaxgas.dft._pyscf import to_pyscf
from jaxgas.dft._reaction import Reaction
from jaxgas.dft._semilocal import derivatives

__all__ = [
    "DENSITY_THRESHOLD",
    "Reaction",
    "derivatives",
    "evaluate",
    "system_hole",
    "to_pyscf",
    "with_exchange",
]
