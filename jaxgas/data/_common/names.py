"""The vocabulary: what the names of columns, units and spin channels mean."""

import re
import unicodedata
from typing import NamedTuple

HARTREE_IN_EV = 27.211386245981  # CODATA 2022
HARTREE_IN_KELVIN = 315775.02480398

ENERGY_UNITS = {
    "Ha": 1.0,
    "mHa": 1e-3,
    "Ry": 0.5,
    "mRy": 5e-4,
    "eV": 1 / HARTREE_IN_EV,
    "meV": 1e-3 / HARTREE_IN_EV,
}
TEMPERATURE_UNITS = {**ENERGY_UNITS, "K": 1 / HARTREE_IN_KELVIN}
ENERGIES = ("ec", "e_total", "fxc", "u")
# These letters stand for much else, so they yield to any other value in a table.
YIELDING = ("fxc", "u", "chi")
VALUES = ("g", "S", "ec", "e_total", "G_plus", "G_minus", "chi_ratio", "n", "Z", *YIELDING)
SETTINGS = ("rs", "zeta", "spin", "mu", "theta")
ELECTRONS = ("N", "Ne", "N_e", "nelec", "electrons")  # a small n is as often the density

DASHES = str.maketrans(dict.fromkeys("−–—‐‑‒﹣－", "-"))
_LETTERS = str.maketrans({"ε": "e", "δ": "d", "·": "*", "⋅": "*", "×": "*", "∗": "*"})


class Name(NamedTuple):
    """A column's meaning."""

    field: (
        str  # x, k, err, systematic, covariance, low, high, one of SETTINGS or VALUES; "" to skip
    )
    unit: str | None = None  # UNKNOWN if the name leaves it open
    spin: str | None = None  # as in g_ud
    of: str | None = None  # for an error: the field of its value
    sign: int = 1  # −1 as in -ec
    vague: bool = False  # yields to any column that is more precise
    gas: tuple[tuple[str, float], ...] = ()  # as in g(rs=2): the title of a column, and its value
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
_TEMPERATURE_UNITS = {**_ENERGY_UNITS, "K": "°?k|kelvins?"}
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
_MU, _T = "(?:mu|μ)(?:erf|lr)?", "(?:(?:kb?\\*?)?te?|temp\\.?|temperature)"
# Case and spacing tell a temperature from a time t, the step tau, T_k and a total energy TE.
_CAPITAL_T = r"\W*(?:k_?[Bb]?\W*)?(?:T(?:_?e)?(?![A-Za-z]|_[khH]$)|(?i:temp|t\W+(?:ev|k)\b))"
_THETA, _CHI = "(?:(?:var)?theta|θ)", "(?:chi|χ)"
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
    f"{_MU}{_IN}(?:(?:1/|inv){_BOHR}|{_BOHR}-1|a\\.?u\\.?)|{_MU}(?:\\*?a0)?": Name("mu", "bohr"),
    f"{_MU}{_IN}(?:(?:1/|inv){_ANGSTROM}|{_ANGSTROM}-1)": Name("mu", "angstrom"),
    f"{_MU}\\*?rs|rs\\*?{_MU}": Name("mu", "rs"),
    f"{_MU}(?:over|{_IN})kf": Name("mu", "kF"),
    f"{_MU}{_IN}(?:{'|'.join(_ENERGY_UNITS.values())})": Name(
        "", vague=True
    ),  # a chemical potential
    f"{_THETA}(?:ef)?|(?:reduced|degeneracy)(?:temperature|parameter){_THETA}?": Name("theta"),
    f"(?:{_THETA}=?)?{_T}(?:over|{_IN})[te]f(?:ermi)?": Name("theta", "TF"),
    **{f"{_T}{_IN}(?:{p})": Name("theta", unit) for unit, p in _TEMPERATURE_UNITS.items()},
    _T: Name("theta", UNKNOWN),
    f"{_CHI}(?:s|spin|0|2)(?:[kq])?": Name("", vague=True),  # other responses, and a fit's χ²
    f"err{_CHI}0": Name("err", of="chi_ratio"),
    "xlow": Name("low"),
    "xhigh": Name("high"),
    "systematic": Name("systematic"),
    "covariance": Name("covariance"),
}
_ANY_PLAIN = "|".join(f"({pattern})" for pattern in _PLAIN)

_E = "(?:e|eps|(?:var)?epsilon|energy)"
_VALUES = {
    "g": "g|pcf|rdf|pair-?(?:correlation|distribution)(?:function)?",
    "S": "s|ssf|(?:static)?structurefactor",
    "ec": f"{_E}(?:c|corr?|correlation)|corr(?:elation|\\.)?{_E}",
    "e_total": f"{_E}(?:tot|total)|tot(?:al)?{_E}",
    "energy": _E,
    "G_plus": "g(?:\\+|plus)",
    "G_minus": "g(?:-|minus)",
    "chi_ratio": f"{_CHI}(?:s?ratio|s?/{_CHI}s?(?:0|p|pauli))|spinsusceptibility{_CHI}0",
    "n": "n(?=(?:of)?[kq])|momentumdistribution",  # a bare n or Z is too often something else
    "Z": "zf|quasiparticleweight",
    "fxc": "fxc|(?:xc|exchange-?correlation)free-?energy",
    "u": f"u|[uv](?:ee|int)|v(?=/n)|{_E}(?:int|pot)|(?:interaction|potential)energy",
    "chi": f"{_CHI}|(?:static)?(?:density)?response(?:function)?",
}
_ARGUMENTS = {  # gx and Ex are exchange, and Ek is kinetic: only g(x) has an argument x
    "g": "(?:(?:of)?(?:r|kfr|r/rs)|ofx)?",
    **dict.fromkeys(("S", "G_plus", "G_minus", "n"), "(?:(?:of)?[kq](?:/kf)?)?"),
    "chi": f"(?:(?:of)?[kq](?:/kf)?(?:,0)?)?(?:{_IN}a\\.?u\\.?|1/{_HARTREE}\\*?{_BOHR}3)?",
}
_OF_THE_GAS = f"(?:rs(?:,?(?:zeta|ζ|{_THETA}|{_MU}))*)?"
_EACH = "(?:(?:/|per)(?:n|el|elec|electron|particle))?"
_SPIN = f"(?P<spin>{'|'.join(_SPINS.values())})?"
_UNIT = f"{_EACH}(?:{_IN}(?P<unit>{'|'.join(_ENERGY_UNITS.values())}))?{_EACH}"
_ERROR = (
    "(?:(?:std\\.?|stat\\.?|standard|statistical)?(?:err|errors?|errs|uncertainty|unc)(?:-?bars?)?"
    "|1?(?:sigma|σ)|std|std\\.?dev|stdev|standarddeviation|s[de]|sem|±|\\+/?-)"
)


def without_tex(text: str) -> str:
    return re.sub(r"\\(?:mathrm|rm|text)\s*|[${}\\]", "", text[:400])


def key_of(text: str) -> str:
    """A name without its case, spacing, brackets and TeX."""
    text = unicodedata.normalize("NFKC", text).casefold().translate(DASHES).translate(_LETTERS)
    text = re.sub(r"[(\[](?:-|1|dimensionless|unitless|none)?[)\]]", "", text).replace("(x)", "ofx")
    return re.sub(r"\\(?:mathrm|rm|text)|[\s\0_$\\{}()\[\]^\"'`]", "", text).rstrip(".:")


def _lookup(patterns: dict[str, str], key: str | None) -> str | None:
    return next((word for word, p in patterns.items() if key and re.fullmatch(p, key)), None)


def energy_unit(text: str) -> str | None:
    return _lookup(_ENERGY_UNITS, key_of(text))


def temperature_unit(text: str) -> str | None:
    return _lookup(_TEMPERATURE_UNITS, key_of(text))


def spin_channel(text: str) -> str | None:
    return _lookup(_SPINS, re.sub("[-/,]", "", key_of(text)))


def pair_channel(spin: str) -> str:
    """The name of a channel of g or S, which may have been given as that of an energy."""
    return {"parallel": "uu", "antiparallel": "ud"}.get(spin, spin)


def meaning(text: str) -> Name | None:
    """What a column of this name holds, or None if it is none of ours."""
    if len(text) > 80:
        return None
    if name := _meaning(key_of(text)):
        is_absolute = name.field == "theta" and name.unit not in (None, "TF")
        return None if is_absolute and not re.match(_CAPITAL_T, without_tex(text)) else name
    if (parts := re.fullmatch(r"(.+?)\s*(?:±|\+/-).*", text)) and (name := meaning(parts[1])):
        return name  # "E ± err"
    if (parts := re.fullmatch(r"(.+)[(\[].*[)\]]\s*", text)) and (name := meaning(parts[1])):
        return name._replace(unit=UNKNOWN)  # "ec (kcal/mol)"
    return None


def _meaning(key: str) -> Name | None:
    if match := re.fullmatch(_ANY_PLAIN, key):
        return list(_PLAIN.values())[(match.lastindex or 0) - 1]
    key = re.sub(r"g-(?=[kq]|err|$)", "gminus", key)
    key = re.sub(r"(?<=\w)-(?=[^\W\d])", "", key)  # g_up-down
    if match := re.fullmatch(f"{_ERROR}{_SPIN}{_UNIT}", key):
        return _qualified(Name("err"), match)
    for field, value in _VALUES.items():
        if not re.search(value, key):
            continue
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
