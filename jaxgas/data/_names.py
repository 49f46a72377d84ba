"""The vocabulary: what the names of columns, units and spin channels mean."""

import functools
import re
import unicodedata
from typing import NamedTuple

HARTREE_IN_EV = 27.211386245981  # CODATA 2022
BOHR_IN_ANGSTROM = 0.529177210544

ENERGY_UNITS = {
    "Ha": 1.0,
    "mHa": 1e-3,
    "Ry": 0.5,
    "mRy": 5e-4,
    "eV": 1 / HARTREE_IN_EV,
    "meV": 1e-3 / HARTREE_IN_EV,
}
ENERGIES = ("ec", "e_total")
VALUES = ("g", "S", *ENERGIES, "G_plus", "G_minus", "chi_ratio", "n", "Z")

DASHES = str.maketrans(dict.fromkeys("−–—‐‑‒﹣－", "-"))
_LETTERS = str.maketrans({"ε": "e", "δ": "d", "·": "*", "⋅": "*", "×": "*", "∗": "*"})


class Name(NamedTuple):
    """A column's meaning."""

    field: str  # rs, zeta, spin, x, k, err, systematic, covariance, low, high, or one of VALUES
    unit: str | None = None  # UNKNOWN if the name leaves it open
    spin: str | None = None  # as in g_ud
    of: str | None = None  # for an error: the field of its value
    sign: int = 1  # −1 as in -ec
    vague: bool = False  # yields to any column that is more precise
    rs: float | None = None  # as in g(rs=2)
    zeta: float | None = None
    tag: str | None = None  # the rest of the name, as in "ec DMC"


UNKNOWN = "?"

_HARTREE, _RYDBERG = "(?:hartrees?|ha|e?h|a\\.?u\\.?)", "(?:rydbergs?|ryd?)"
_ENERGY_UNITS = {
    "Ha": _HARTREE,
    "mHa": f"m(?:illi)?{_HARTREE}",
    "Ry": _RYDBERG,
    "mRy": f"m(?:illi)?{_RYDBERG}",
    "eV": "ev",
    "meV": "mev",
}
_UP, _DOWN = "(?:up?|↑|uparrow|alpha|α)", "(?:d|dn|down|↓|downarrow|beta|β)"
_SPINS = {
    "total": "total|tot|all|both|(?:spin)?sum(?:med)?",
    "uu": f"{_UP}{_UP}|⇈",
    "dd": f"{_DOWN}{_DOWN}|⇊",
    "ud": f"{_UP}{_DOWN}|{_DOWN}{_UP}|⇅|⇵",
    "parallel": "(?:parallel|par|like|same)(?:spin)?",
    "antiparallel": "(?:antiparallel|antipar|anti|unlike|opposite)(?:spin)?",
}

_BOHR, _ANGSTROM = "(?:bohrs?|a0|ab|a\\.?u\\.?)", "(?:å|ang|[aå]ngstr[oö]ms?)"
_R, _Q = "(?:r|x|distance|radius)", "(?:q|k|wavevector|wavenumber)"
_IN = "(?:/|in|(?:in)?unitsof)?"
_PLAIN = {
    f"rs(?:{_IN}{_BOHR})?|wigner-?seitzradius": Name("rs"),
    "(?:zeta|ζ){1,2}|(?:spin-?)?pol(?:ari[sz]ation)?(?:zeta|ζ)?": Name("zeta"),
    "xi|ξ": Name("zeta", vague=True),
    "spins?|(?:spin-?)?channel|spin-?pair": Name("spin"),
    f"x|(?:x=?)?(?:kf\\*?r|r\\*?kf)|{_R}{_IN}(?:1/kf|kf-1)": Name("x", "kF"),
    f"(?:s=?)?{_R}(?:over|{_IN})rs|xr/rs": Name("x", "rs"),
    f"{_R}{_IN}{_BOHR}": Name("x", "bohr"),
    f"{_R}{_IN}{_ANGSTROM}": Name("x", "angstrom"),
    "r|distance|radius": Name("x", UNKNOWN),
    f"k|(?:k=?)?{_Q}(?:over|{_IN})kf": Name("k", "kF"),
    f"{_Q}\\*?rs|rs\\*?{_Q}|{_Q}{_IN}(?:1/rs|rs-1)": Name("k", "rs"),
    f"{_Q}{_IN}(?:(?:1/|inv){_BOHR}|{_BOHR}-1|a\\.?u\\.?)|{_Q}\\*?a0": Name("k", "bohr"),
    f"{_Q}{_IN}(?:(?:1/|inv){_ANGSTROM}|{_ANGSTROM}-1)": Name("k", "angstrom"),
    "q|wavevector|wavenumber": Name("k", UNKNOWN),
    "xlow": Name("low"),
    "xhigh": Name("high"),
    "systematic": Name("systematic"),
    "covariance": Name("covariance"),
}

_E = "(?:e|eps|(?:var)?epsilon|energy)"
_VALUES = {
    "g": "g|pcf|rdf|pair-?(?:correlation|distribution)(?:function)?",
    "S": "s|ssf|(?:static)?structurefactor",
    "ec": f"{_E}(?:c|corr?|correlation)|corr(?:elation|\\.)?{_E}",
    "e_total": f"{_E}(?:tot|total)|tot(?:al)?{_E}",
    "energy": _E,
    "G_plus": "g(?:\\+|plus)",
    "G_minus": "g(?:-|minus)",
    "chi_ratio": "(?:chi|χ)(?:s?ratio|s?/(?:chi|χ)s?(?:0|p|pauli))",
    "n": "n(?=(?:of)?[kq])|momentumdistribution",  # a bare n or Z is too often something else
    "Z": "zf|quasiparticleweight",
}
_ARGUMENTS = {  # gx and Ex are exchange, and Ek is kinetic: only g(x) has an argument x
    "g": "(?:(?:of)?(?:r|kfr|r/rs)|ofx)?",
    **dict.fromkeys(("S", "G_plus", "G_minus", "n"), "(?:(?:of)?[kq](?:/kf)?)?"),
}
_OF_THE_GAS = "(?:rs(?:,?(?:zeta|ζ))?)?"
_EACH = "(?:(?:/|per)(?:n|el|elec|electron|particle))?"
_SPIN = f"(?P<spin>{'|'.join(_SPINS.values())})?"
_UNIT = f"{_EACH}(?:{_IN}(?P<unit>{'|'.join(_ENERGY_UNITS.values())}))?{_EACH}"
_ERROR = (
    "(?:(?:std\\.?|stat\\.?|standard|statistical)?(?:err|errors?|errs|uncertainty|unc)(?:-?bars?)?"
    "|1?(?:sigma|σ)|std|std\\.?dev|stdev|standarddeviation|s[de]|sem|±|\\+/?-)"
)


def key_of(text: str) -> str:
    """A name without its case, spacing, brackets and TeX."""
    text = unicodedata.normalize("NFKC", text).casefold().translate(DASHES).translate(_LETTERS)
    text = re.sub(r"[(\[](?:-|1|dimensionless|unitless|none)?[)\]]", "", text).replace("(x)", "ofx")
    return re.sub(r"\\(?:mathrm|rm|text)|[\s\0_$\\{}()\[\]^\"'`]", "", text).rstrip(".:")


def _lookup(patterns: dict[str, str], key: str | None) -> str | None:
    return next((word for word, p in patterns.items() if key and re.fullmatch(p, key)), None)


def energy_unit(text: str) -> str | None:
    return _lookup(_ENERGY_UNITS, key_of(text))


def spin_channel(text: str) -> str | None:
    return _lookup(_SPINS, re.sub("[-/,]", "", key_of(text)))


def pair_channel(spin: str) -> str:
    """The name of a channel of g or S, which may have been given as that of an energy."""
    return {"parallel": "uu", "antiparallel": "ud"}.get(spin, spin)


@functools.lru_cache(maxsize=4096)
def meaning(text: str) -> Name | None:
    """What a column of this name holds, or None if it is none of ours."""
    if len(text) > 80:
        return None
    if name := _meaning(key_of(text)):
        return name
    if (parts := re.fullmatch(r"(.+?)\s*(?:±|\+/-).*", text)) and (name := meaning(parts[1])):
        return name  # "E ± err"
    if (parts := re.fullmatch(r"(.+)[(\[].*[)\]]\s*", text)) and (name := meaning(parts[1])):
        return name._replace(unit=UNKNOWN)  # "ec (kcal/mol)"
    return None


def _meaning(key: str) -> Name | None:
    for pattern, name in _PLAIN.items():
        if re.fullmatch(pattern, key):
            return name
    key = re.sub(r"g-(?=[kq]|err|$)", "gminus", key)
    key = re.sub(r"(?<=\w)-(?=[^\W\d])", "", key)  # g_up-down
    if match := re.fullmatch(f"{_ERROR}{_SPIN}{_UNIT}", key):
        return _qualified(Name("err"), match)
    for field, value in _VALUES.items():
        name = Name("e_total", vague=True) if field == "energy" else Name(field)
        body = f"(?:{value}){_SPIN}{_ARGUMENTS.get(field, _OF_THE_GAS)}"
        unit = _UNIT if name.field in ENERGIES else ""
        if match := re.fullmatch(f"(?P<minus>-)?{body}{unit}", key):
            return _qualified(name._replace(sign=-1 if match["minus"] else 1), match)
        for pattern in (f"(?:d|delta|{_ERROR}(?:of|in)?){body}{_UNIT}", f"{body}{_ERROR}{_UNIT}"):
            if match := re.fullmatch(pattern, key):
                return _qualified(Name("err", of=name.field), match)
    return None


def _qualified(name: Name, match: re.Match[str]) -> Name:
    unit = _lookup(_ENERGY_UNITS, match.groupdict().get("unit"))
    return name._replace(unit=unit, spin=_lookup(_SPINS, match["spin"]))
