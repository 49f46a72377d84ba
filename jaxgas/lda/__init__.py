"""Correlation energies per electron, εc(rs, ζ): one formula each, and cited parameter sets."""

from jaxgas.lda._gsb import GSB, GSBParams, gsb
from jaxgas.lda._parallel import parallel_scaled, parallel_stoll
from jaxgas.lda._pw92 import PW92, PW92_MOD, PW92_REFIT, PW92_RPA, PW92Params, PW92Row, pw92
from jaxgas.lda._pz81 import PZ81, PZ81_CONTINUOUS, PZ81Params, PZ81Row, pz81
from jaxgas.lda._spin_fraction import SPIN_FRACTION, SpinFractionParams, spin_fraction
from jaxgas.lda._vwn5 import VWN5, VWN5Params, VWN5Row, vwn5

__all__ = [
    "GSB",
    "PW92",
    "PW92_MOD",
    "PW92_REFIT",
    "PW92_RPA",
    "PZ81",
    "PZ81_CONTINUOUS",
    "SPIN_FRACTION",
    "VWN5",
    "GSBParams",
    "PW92Params",
    "PW92Row",
    "PZ81Params",
    "PZ81Row",
    "SpinFractionParams",
    "VWN5Params",
    "VWN5Row",
    "gsb",
    "parallel_scaled",
    "parallel_stoll",
    "pw92",
    "pz81",
    "spin_fraction",
    "vwn5",
]
