"""An energy as a density functional: libxc's layout, and a hook for PySCF."""

from jaxgas.dft._evaluate import DENSITY_THRESHOLD, evaluate
from jaxgas.dft._functional import with_exchange
from jaxgas.dft._pyscf import to_pyscf

__all__ = ["DENSITY_THRESHOLD", "evaluate", "to_pyscf", "with_exchange"]
