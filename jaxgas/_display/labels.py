"""The name, symbol and unit of every coordinate and quantity, for tables and figures."""

import re
from collections.abc import Mapping
from typing import NamedTuple


class Label(NamedTuple):
    short: str
    tex: str
    unit: str = ""

    @property
    def column(self) -> str:
        return f"{self.short}[{self.unit}]" if self.unit else self.short

    @property
    def axis(self) -> str:
        """A scaled coordinate has its unit in its symbol."""
        names = {"Ha": "hartree", "Ha*bohr^3": "hartree bohr$^3$"}
        unit = "" if re.search("kF|EF|/rs|0$", self.unit) else names.get(self.unit, self.unit)
        return f"${self.tex}$" + (f" ({unit})" if unit else "")


LABELS = {
    "x": Label("x", r"x = k_F r", "1/kF"),
    "k": Label("k", r"k = q/k_F", "kF"),
    "q": Label("q", r"q r_s", "1/rs"),
    "frequency": Label("frequency", r"\omega/iE_F", "EF"),
    "omega": Label("omega", r"\omega/E_F", "EF"),
    "tau": Label("tau", r"\tau T"),
    "rs": Label("rs", r"r_s", "bohr"),
    "zeta": Label("zeta", r"\zeta"),
    "theta": Label("theta", r"\theta = T/E_F", "EF"),
    "mu": Label("mu", r"\mu", "1/bohr"),
    "g": Label("g", "g"),
    "g_bar": Label("g_bar", r"\bar g"),
    "gc": Label("gc", "g_c"),
    "gc_bar": Label("gc_bar", r"\bar g_c"),
    "structure_factor": Label("S", "S"),
    "momentum_distribution": Label("n", "n(k)"),
    "quasiparticle_weight": Label("Z", "Z"),
    "G_plus": Label("G_plus", "G_+"),
    "G_minus": Label("G_minus", "G_-"),
    "lindhard": Label("lindhard", r"-\pi^2 \chi_0/k_F", "kF/pi^2"),
    "mixed_f": Label("mixed_f", r"f k_F^2/4\pi", "4pi/kF^2"),
    "mixed_g": Label("mixed_g", r"g k_F^2/4\pi", "4pi/kF^2"),
    "phase_shifts": Label("delta", r"\delta_l", "rad"),
    "coefficients": Label("coefficients", r"\mathrm{coefficient}"),
    "fitted_coefficients": Label("fitted_coefficients", r"\mathrm{coefficient}"),
    "energy": Label("ex", r"\varepsilon_x", "Ha"),
    "correlation_energy": Label("ec", r"\varepsilon_c", "Ha"),
    "kinetic_correlation": Label("tc", "t_c", "Ha"),
    "interaction_correlation": Label("uc", "u_c", "Ha"),
    "potential": Label("vc", "v", "Ha"),
    "kernel": Label("fc", "f", "Ha*bohr^3"),
    "spin_stiffness": Label("spin_stiffness", r"\alpha_c", "Ha"),
    "pressure": Label("pressure", "P/P_0", "P0"),
    "compressibility": Label("compressibility", r"\kappa/\kappa_0", "kappa0"),
    "spin_susceptibility": Label("spin_susceptibility", r"\chi/\chi_0", "chi0"),
    "free_energy": Label("fxc", "f_{xc}", "Ha"),
    "interaction_energy": Label("u", "u", "Ha"),
    "kinetic_energy": Label("txc", "t_{xc}", "Ha"),
    "internal_energy": Label("exc", "e_{xc}", "Ha"),
    "entropy": Label("sxc", "s_{xc}", "kB"),
    "heat_capacity": Label("cxc", "c_{xc}", "kB"),
    "chemical_potential": Label("chemical_potential", r"\mu", "Ha"),
    "imaginary_time": Label("F", r"F(k, \tau)"),
    "dynamic_structure_factor": Label("S_dynamic", r"S(k, \omega) E_F", "1/EF"),
    "hole_charge": Label("hole_charge", r"\mathrm{hole\ charge}", "electrons"),
    "hole_energy": Label("hole_energy", r"\mathrm{hole\ energy}", "Ha"),
}


def label_of(name: str, units: Mapping[str, str] | None = None, terms: str | None = "xc") -> Label:
    """Of any quantity. A model gives the units of those that are its own.

    `terms` are those of its free energy: "x" turns fxc into fx, and "other" into plain f.
    """
    label = LABELS.get(name) or Label(name, r"\mathrm{" + name.replace("_", r"\_") + "}")
    if name in LABELS and label.short.endswith("xc") and terms not in (None, "xc"):
        part = terms if terms in ("x", "c") else ""
        label = Label(label.short[:-2] + part, label.tex.replace("xc", part), label.unit)
    return label._replace(unit=(units or {}).get(name, label.unit))
