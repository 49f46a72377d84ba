"""The public surface as text. `python -m tests.surface` adds what is new to the frozen copy."""

import argparse
import dataclasses
import inspect
from pathlib import Path
from types import ModuleType
from unittest import mock

import jaxgas
from jaxgas.cli import main

FROZEN = Path(__file__).with_name("surface.txt")


def _arguments(f):
    """Each as place:name, or *name if it is keyword-only, with =default if it has one."""
    for place, argument in enumerate(inspect.signature(f).parameters.values()):
        plain = type(argument.default) in (bool, int, float, str, type(None))
        default = f"={argument.default!r}".replace(" ", "_") if plain else "=…"
        if argument.kind in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
            yield f"{argument}".partition(":")[0] + "=…"
        elif not argument.name.startswith("_"):
            where = "*" if argument.kind is argument.KEYWORD_ONLY else f"{place}:"
            yield where + argument.name + default * (argument.default is not argument.empty)


def _members(name, thing):
    if isinstance(thing, ModuleType):
        for member in thing.__all__:
            yield from _members(f"{name}.{member}", getattr(thing, member))
        return
    yield name, list(_arguments(thing)) if _has_signature(thing) else []
    if isinstance(thing, type) and not issubclass(thing, Warning):
        fields = (
            [f.name for f in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
        )
        for member in sorted({*dir(thing), *fields} - set(dir(tuple))):
            if not member.startswith("_"):
                found = inspect.getattr_static(thing, member, None)
                is_method = inspect.isfunction(found) and member not in fields
                yield f"{name}.{member}", list(_arguments(found)) if is_method else []


def _has_signature(thing):
    return callable(thing) and not (isinstance(thing, type) and issubclass(thing, Warning))


def _commands():
    with mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True) as parse:
        parse.side_effect = KeyboardInterrupt
        main([])
    for name, parser in parse.call_args.args[0]._actions[-1].choices.items():
        yield f"command:{name}", [f"{flag}=…" for flag in parser._option_string_actions]


def current():
    return dict([*_members("jaxgas", jaxgas), *_commands()])


def frozen():
    lines = FROZEN.read_text(encoding="utf-8").splitlines()
    return {name: words for name, *words in map(str.split, lines)}


if __name__ == "__main__":
    old = frozen()
    both = old | {n: list(dict.fromkeys([*old.get(n, ()), *new])) for n, new in current().items()}
    lines = (" ".join([name, *words]) + "\n" for name, words in sorted(both.items()))
    FROZEN.write_text("".join(lines), encoding="utf-8")
