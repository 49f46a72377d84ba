"""The commands, their flags and their help. JAX is not imported here, so that help is quick."""

import argparse
import re
from collections.abc import Sequence
from typing import Any

from jaxgas._version import __version__

COORDINATES = {
    "rs": ("the Wigner-Seitz radius in bohr", "1,2,5"),
    "zeta": ("the spin polarisation", "0"),
    "mu": ("the range of the interaction erf(mu r)/r, in 1/bohr", "the model's"),
    "theta": ("the temperature over EF", "the model's, or else 1"),
    "x": ("kF r", "0:6:13"),
    "k": ("the wave vector over kF", "0:4:17"),
    "q": ("rs times the relative momentum of a pair", "0:2:9"),
    "frequency": ("the imaginary frequency over EF", "0"),
    "omega": ("the real frequency over EF", "-2:6:17"),
    "tau": ("the imaginary time, times the temperature", "0:1:11"),
}
READ_OPTIONS = {
    "columns": "the names of the columns, such as r/rs,g,err",
    "rs": "the rs of every row, or the one to pick",
    "zeta": "the zeta of every row, or the one to pick",
    "spin": "the spin channel of every row, or the one to pick",
    "unit": "of energies: Ha, mHa, Ry, mRy, eV, meV",
    "electrons": "the number N in the cell",
    "err": "an error for rows that have none",
    "encoding": "a code page other than Windows-1252",
    "name": "what to call the data",
    "quantity": "which to read from a file that has several, such as g or S",
    "column": "the column of values in a wide table, by name or number",
    "block": "one block of a file with several, by title or number",
    "sheet": "the sheet of a workbook, by name or number",
    "equilibration": "how many blocks to drop from a series (default: auto)",
    "covariance": "a file with the covariance of the values; false ignores that of blocks",
    "finite_size": "correct an energy of N electrons to the infinite gas",
    "twist": "for finite_size: gamma, averaged, or a twist such as 0.25,0.25,0.25",
    "wavevectors": "a file with the wave vectors of an S that lacks them, in 1/bohr",
    "mu": "the range of the interaction erf(mu r)/r of every row, in 1/bohr",
    "theta": "T/EF of every row, with the EF of the unpolarised gas",
    "temperature": "T of every row, with its unit: 0.1Ha, 5eV, 20000K",
    "twist_weights": "of the twists that are averaged, such as 1,3,3,1",
}

_MODELS = """
`jaxgas list` shows every model with its quantities, and the published data. Your own model is a
module or file with a MODEL (mine, path/to/mine.py), or a function (my_module:my_function).
"""
_WORDS = """
Words such as rs=2 after a file are reading options for that file alone. A quoted pattern such as
'run.g*.scalar.dat' averages the runs or twists that it matches.
"""
_GRIDS = """
A GRID is a list (1,2,5), START:STOP:COUNT, or START:STOP:COUNT:log.
"""
_EXAMPLES = {
    "eval": """
  jaxgas eval pw92 g --rs 2 --zeta 0.5 --x 0:6:61 --spin ud
  jaxgas eval lda.pw92 tc --rs 0.1:100:7:log --preset PW92_MOD --format csv
  jaxgas eval rpa n --rs 4 --k 0:2:81 --plot n.png
""",
    "fit": """
  jaxgas fit lda.pw92 --out fit.json
  jaxgas fit lda.vwn5 ceperley-alder azadi-drummond --error-floor 2e-5 --held-out spink
  jaxgas fit gsb g.dat rs=2 columns=r/rs,g s.dat rs=2 'columns=q*rs,S' --plot fit.png
""",
    "check": """
  jaxgas check gsb
  jaxgas check pw92 --rs 2 --option constraints=solved
  jaxgas check my_module:my_function --params fit.json
""",
    "read": """
  jaxgas read run.s001.stat.h5 rs=3 electrons=54 --out tidy.csv --plot g.png
  jaxgas read dmc.s002.scalar.dat rs=5 electrons=14 finite_size=true twist=gamma
""",
    "list": """
  jaxgas list
""",
}


def _command(commands: Any, name: str, summary: str, more: str = "") -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(
        name,
        help=summary,
        description=f"{summary[0].upper()}{summary[1:]}.",
        epilog=f"examples:{_EXAMPLES[name]}{more}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,  # an abbreviation would break when a flag is added
    )
    parser.set_defaults(command=name, own_process=False, no_cache=True)
    return parser


def _model_command(commands: Any, name: str, summary: str, more: str) -> argparse.ArgumentParser:
    parser = _command(commands, name, summary, more + _MODELS)
    parser.add_argument("model", metavar="MODEL", help="such as gsb or lda.pw92")
    start = parser.add_mutually_exclusive_group()
    start.add_argument("--params", metavar="FILE", help="take the parameters from a fit file")
    start.add_argument("--preset", metavar="NAME", help="or a published set, such as PW92_MOD")
    parser.add_argument(
        "--option",
        metavar="KEY=VALUE",
        action="append",
        default=[],
        help="an option of the model, such as m=3, mu=0.5 or local_field=moroni",
    )
    parser.add_argument(
        "--no-cache", action="store_true", default=False, help="neither use nor keep compiled code"
    )
    return parser


def _output(parser: argparse.ArgumentParser, what: str, figure: str) -> None:
    parser.add_argument("--out", metavar="FILE", help=f"write {what}")
    parser.add_argument("--plot", metavar="FILE", help=f"draw {figure} (.png, .pdf or .svg)")
    parser.add_argument("--force", action="store_true", help="replace files that exist")


def _grid(parser: argparse.ArgumentParser, name: str, default: str) -> None:
    text = f"{COORDINATES[name][0]} (default: {default})"
    parser.add_argument(f"--{name}", metavar="GRID", nargs="+", action="extend", help=text)


def _eval(commands: Any) -> None:
    parser = _model_command(commands, "eval", "tabulate a quantity over grids", _GRIDS)
    parser.add_argument(
        "quantity",
        metavar="QUANTITY",
        nargs="?",
        help="such as g, S, ec or tc (default: the first)",
    )
    for name, (_, default) in COORDINATES.items():
        _grid(parser, name, default)
    spins = ("total", "uu", "dd", "ud", "parallel", "antiparallel", "up", "down")
    parser.add_argument("--spin", choices=spins, metavar="SPIN", help=", ".join(spins))
    parser.add_argument(
        "--errors", action="store_true", help="add the standard error, from --params"
    )
    parser.add_argument(
        "--format",
        choices=("table", "csv", "json"),
        help="default: table, or by the suffix of --out",
    )
    _output(parser, "the table to a file", "the curves")


def _fit(commands: Any) -> None:
    parser = _model_command(commands, "fit", "fit a model's parameters to QMC data", _WORDS)
    parser.add_argument(
        "data",
        metavar="DATA",
        nargs="*",
        help="files, or published sets such as spink (default: the model's own, or energies)",
    )
    _output(parser, "the fit file (JSON)", "the data, both curves, the band and the residuals")
    parser.add_argument("--verbose", action="store_true", help="list what the data leave open")
    add = parser.add_argument_group("the fit").add_argument
    add(
        "--free",
        metavar="NAMES",
        action="append",
        help="the parameters to fit, such as ud.a,lambda4",
    )
    add(
        "--bounds",
        metavar="NAME=LOW:HIGH",
        action="append",
        default=[],
        help="bounds on parameters, such as b=0: or c=1:20",
    )
    add("--weights", metavar="W,W", help="a factor on the chi-square of each data set")
    add("--unweighted", action="store_true", help="ignore the data's errors")
    add("--error-floor", metavar="E", help="the least error: a number, or g=0.001,ec=2e-5")
    add("--no-systematic", action="store_true", help="ignore the systematic floors of data sets")
    add("--correlation-length", metavar="L", type=float, help="of the errors along x or k")
    add("--rs-range", metavar="LOW:HIGH", help="use only these rs; an end may be left out")
    add("--coordinate-range", metavar="LOW:HIGH", help="use only these x and k")
    add("--extrapolate", action="store_true", help="also use points outside the model's range")
    add("--no-prior", action="store_true", help="switch off the model's prior")
    add(
        "--penalty",
        metavar="NAME=WIDTH",
        action="append",
        default=[],
        help="penalise a condition of `jaxgas check`",
    )
    add("--optimizer", metavar="NAME", help="one of optax's, such as adam (default: lbfgs)")
    add("--learning-rate", metavar="R", type=float, help="of the optimizer (default: 0.05)")
    add("--max-steps", metavar="N", type=int, default=5000, help="default: %(default)s")
    add("--bootstrap", metavar="N", type=int, default=0, help="refit N resampled replicas")
    add("--bootstrap-over", choices=("points", "curves"), default="points", help="what is redrawn")
    add("--seed", metavar="N", type=int, default=0, help="of the bootstrap (default: 0)")
    add("--cross-validate", action="store_true", help="leave out one density at a time")
    add(
        "--held-out",
        metavar="DATA",
        nargs="+",
        action="extend",
        default=[],
        help="data that are not fitted, on which to report the error",
    )
    _reading_options(parser)


def _reading_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading options, for every file").add_argument
    for name, text in READ_OPTIONS.items():
        switch: dict[str, Any] = {"action": "store_const", "const": "true"}
        add(f"--{name.replace('_', '-')}", help=text, **switch if name == "finite_size" else {})


def _read(commands: Any) -> None:
    parser = _command(commands, "read", "show what is understood of a data file", _WORDS)
    parser.add_argument("data", metavar="DATA", nargs="+", help="a file, and its reading options")
    _output(parser, "the data as tidy CSV", "the data")
    _reading_options(parser)


def _list(commands: Any) -> None:
    _command(commands, "list", "list the models and the published data")


def _check(commands: Any) -> None:
    parser = _model_command(commands, "check", "test a model against the exact conditions", _GRIDS)
    _grid(parser, "rs", "across the model's range")
    _grid(parser, "zeta", "0,0.5,1")
    _grid(parser, "theta", "0.25,1,4; a formula is scanned")


def parse(argv: Sequence[str]) -> argparse.Namespace:
    first_examples = "".join(text.split("\n")[1] + "\n" for text in _EXAMPLES.values())
    parser = argparse.ArgumentParser(
        prog="jaxgas",
        description="Differentiable models of the uniform electron gas, in Hartree atomic units.",
        epilog=f"examples:\n{first_examples}{_MODELS}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"jaxgas {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for add in (_eval, _fit, _check, _read, _list):
        add(commands)
    if not argv or argv[0] not in commands.choices:
        return parser.parse_args(argv or ["--help"])
    # A leading space keeps a grid such as -1:1:5 from being taken for a flag.
    words = [f" {word}" if re.fullmatch(r"-[\d.][\d.,:eE+-]*", word) else word for word in argv[1:]]
    return commands.choices[argv[0]].parse_intermixed_args(words)
