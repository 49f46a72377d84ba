"""The readers of QMC programs. A module dropped in here is found without editing another.

It has `KIND`, its name in messages; `OPTIONS`, the particular ones that it takes; and `recognises`
and `read`, which returns an `Output`. They take (lines, source, options), or with `HDF5 = True`
an open `hdf5.File`. A reader names a quantity only on positive evidence.
"""

import importlib
import pkgutil
from types import ModuleType


def readers(*, hdf5: bool) -> list[ModuleType]:
    names = (module.name for module in pkgutil.iter_modules(__path__))
    modules = (importlib.import_module(f"{__name__}.{n}") for n in names if n[0] != "_")
    return [module for module in modules if getattr(module, "HDF5", False) == hdf5]
