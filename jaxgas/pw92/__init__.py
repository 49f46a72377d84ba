"""The pair function of Perdew and Wang, Phys. Rev. B 46, 12947 (1992), at any rs and ζ.

The model is for ḡ, and g follows by differentiation. It is trusted for 0.1 ≲ rs ≲ 10. Above 10 it
interpolates to the low-density limit (Appendix B); ḡ is continuous there to 1e-4 but its slope is
not, so **g jumps at rs = 10**, by about 0.08 at x = 1. rs = 10 itself belongs to the lower range.

The functions share these options:

- `spin`, `m`: the spin resolution of PRB 62, 2227, which recommends m = 12; the 1992 paper has
  m = 3. As |ζ| → 1 the "ud" channel diverges for x > 0: at |ζ| = 1 it is the on-top value at
  x = 0 and NaN elsewhere. The total is finite.
- `oscillations`: "none" is the paper's model, with the smooth exchange hole; "exchange" keeps the
  exact exchange hole; "rpa" damps its oscillations by E/(rs + E) in ḡ (Appendix A).
- `constraints`: "printed" uses the paper's rounded c1 to c4, which keep charge and energy to about
  1e-3; "solved" finds them from the same four conditions, to machine precision.
"""

from jaxgas.pw92._functions import MODEL as MODEL
from jaxgas.pw92._functions import g, g_bar, gc, gc_bar, structure_factor
from jaxgas.pw92._on_top import PUBLISHED, Params

__all__ = ["PUBLISHED", "Params", "g", "g_bar", "gc", "gc_bar", "structure_factor"]
