"""Find declarations: in the package's files, and in a user's.

`x.py` with a `MODEL` is the model "x", and `x/y.py` or `x/_y.py` is "x.y". Each key of a `MODELS`
in either is "x.key". A module is imported only if its text shows that it declares something.
"""

import functools
import importlib
import importlib.util
import re
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

from jaxgas._core.arguments import open_partial
from jaxgas._core.declaration import Model
from jaxgas._core.function import ModelFunction

_PACKAGE = Path(__file__).parents[1]
_DECLARES = re.compile(rb"^\s*MODELS?\s*(:.*)?=|^from .* import .*\bMODEL\b", re.MULTILINE)


def _files(module: str) -> list[Path]:
    """Those files of one of our public modules that declare a model, its `__init__` first."""
    if not module.isidentifier() or module.startswith("_"):
        return []
    inner = sorted((_PACKAGE / module).glob("*.py"), key=lambda p: (p.stem != "__init__", p))
    paths = [_PACKAGE / f"{module}.py", *inner]
    return [path for path in paths if path.is_file() and _DECLARES.search(path.read_bytes())]


def modules_of(module: str) -> Iterator[ModuleType]:
    for path in _files(module):
        inner = "" if path.parent == _PACKAGE or path.stem == "__init__" else f".{path.stem}"
        yield importlib.import_module(f"jaxgas.{module}{inner}")


def _declared_in(module: ModuleType) -> Iterator[tuple[str | None, Model]]:
    """Each model with its key in `MODELS`, or with None."""
    several = getattr(module, "MODELS", None)
    found = {None: getattr(module, "MODEL", None), **(several if isinstance(several, dict) else {})}
    return ((key, model) for key, model in found.items() if isinstance(model, Model))


def _ours(module: str) -> dict[str, Model]:
    found: dict[str, Model] = {}
    for file in modules_of(module):
        for key, model in _declared_in(file):
            leaf = key or "".join(file.__name__.split(".")[2:]).lstrip("_")
            if model not in found.values():
                found[f"{module}.{leaf}" if leaf else module] = model
    return found


def model_names() -> list[str]:
    modules = sorted({path.stem for path in _PACKAGE.iterdir()})
    return [name for module in modules for name in _ours(module)]


def by_name(name: str) -> Model | None:
    """One of our models."""
    return _ours(name.partition(".")[0]).get(name)


def function_named(name: str) -> Any:
    """The function that one of our models is named after, such as "lda.pw92"; or None."""
    module, _, attribute = name.partition(".")
    homes = modules_of(module) if attribute and by_name(name) else ()
    return next(filter(callable, (getattr(home, attribute, None) for home in homes)), None)


_loaded: dict[str, tuple[ModuleType, bytes]] = {}  # by name: the last module, and its source


def _from_file(path: Path) -> ModuleType:
    """Run a file as it is now, unless that has been done. It can import its neighbours."""
    if not path.is_file():
        raise ImportError("there is no such file")
    path, name, source = path.resolve(), path.stem, path.read_bytes()
    known, (ours, earlier) = sys.modules.get(name), _loaded.get(name, (None, None))
    is_this_file = Path(getattr(known, "__file__", None) or "").resolve() == path
    if known and is_this_file and (known, source) == (ours, earlier):
        return known
    if known and not (is_this_file or known is ours):
        raise ImportError(f"another module is called {name}; rename the file")
    if str(path.parent) not in sys.path[:1]:
        sys.path.insert(0, str(path.parent))
    importlib.invalidate_caches()
    spec: Any = importlib.util.spec_from_file_location(name, path)
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    try:  # from the source: Python's bytecode would miss an edit within the same second
        exec(compile(source, path, "exec"), vars(module))
    except BaseException:
        del sys.modules[name]
        raise
    _loaded[name] = module, source
    return module


def imported(name: str) -> Any:
    """What "module", "module:attribute", "path.py" or "path.py:attribute" names.

    The attribute may also be a key of the module's `MODELS`.
    """
    home, attribute = re.split(r":(?![\\/])|$", name, maxsplit=1)  # not the colon of C:\
    try:
        found = _from_file(Path(home)) if home.endswith(".py") else importlib.import_module(home)
        if declared := dict(_declared_in(found)).get(attribute):
            return declared
        return functools.reduce(getattr, attribute.split("."), found) if attribute else found
    except (ImportError, AttributeError) as error:
        raise ValueError(f"cannot load {name!r}: {error}") from error


def declares_a_model(module: str) -> bool:
    """Whether a module outside the package does. It is read, and not run."""
    try:
        spec = importlib.util.find_spec(module)
        return bool(spec and spec.origin and _DECLARES.search(Path(spec.origin).read_bytes()))
    except (ImportError, OSError, ValueError):
        return False


def declarations_near(thing: Any) -> Mapping[str, Model]:
    """By name, the models of a module, or of the modules that define a function or a model."""
    functions = thing.functions.values() if isinstance(thing, Model) else [thing]
    homes = (
        [thing]
        if isinstance(thing, ModuleType)
        else [
            sys.modules.get(getattr(open_partial(f)[0], "__module__", None) or "")
            for f in functions
        ]
    )
    found: dict[str, Model] = {}
    for home in dict.fromkeys(filter(None, homes)):
        package, _, inner = home.__name__.partition(".")
        if package == "jaxgas":
            found |= _ours(inner.partition(".")[0])
        else:
            found |= {
                f"{home.__name__}:{'MODEL' if key is None else key}": model
                for key, model in _declared_in(home)
            }
    return found


def part_that_is(model: Model, f: Any) -> str | None:
    """The name of the model's function that is `f`, or else is made of it."""
    for name, own in model.functions.items():
        if f is own or f is getattr(own, "stands_for", own):
            return name
    return next((name for name, own in model.functions.items() if f is open_partial(own)[0]), None)


def behind(f: Any) -> Model | None:
    """The model that `f` is a function of, or was derived from."""
    for model in declarations_near(f).values():
        if part_that_is(model, f):
            return model
    inner = open_partial(f)[0]
    if inner is f and isinstance(f, ModelFunction) and f.origin:
        inner = f.origin.source
    return None if inner is f else behind(inner)
