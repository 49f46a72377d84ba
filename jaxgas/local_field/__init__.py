"""Local-field factors of the unpolarised gas, as the option `local_field` of `rpa` takes them.

Each is G(k, frequency, rs, *, channel="density"), with k = q/kF and the imaginary frequency in
units of kF²/2. The density channel is G+, and "spin" is G−. A static factor ignores the frequency.

All but `stls` are built on the limits that a correlation energy implies, G± → A± k² at small k and
C k² at large k. Their option `ec` replaces that energy, PW92, by any function of (rs, ζ).
"""

from jaxgas.local_field._corradini import CORRADINI, CorradiniParams, corradini
from jaxgas.local_field._kaplan_kukkonen import (
    KAPLAN_KUKKONEN,
    KAPLAN_KUKKONEN_REFIT,
    KaplanKukkonenParams,
    KaplanKukkonenRow,
    kaplan_kukkonen,
)
from jaxgas.local_field._moroni import MORONI, MoroniParams, moroni
from jaxgas.local_field._richardson_ashcroft import (
    RICHARDSON_ASHCROFT,
    RichardsonAshcroftParams,
    high_density_gc,
    richardson_ashcroft,
)
from jaxgas.local_field._stls import stls

__all__ = [
    "CORRADINI",
    "KAPLAN_KUKKONEN",
    "KAPLAN_KUKKONEN_REFIT",
    "MORONI",
    "RICHARDSON_ASHCROFT",
    "CorradiniParams",
    "KaplanKukkonenParams",
    "KaplanKukkonenRow",
    "MoroniParams",
    "RichardsonAshcroftParams",
    "corradini",
    "high_density_gc",
    "kaplan_kukkonen",
    "moroni",
    "richardson_ashcroft",
    "stls",
]
