"""Draw a model, a data set or a fit on a matplotlib axis, with labels and units.

This needs the extra `jaxgas[plot]`. Each function returns its axis, and makes one if given none.
"""

from jaxgas.plot._curves import model
from jaxgas.plot._fits import fit
from jaxgas.plot._points import data

__all__ = ["data", "fit", "model"]
