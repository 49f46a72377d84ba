"""From the DATA of a command to data sets."""

import argparse
import glob
import os
from typing import Any

from jaxgas import data
from jaxgas.cli import _inputs, _outputs
from jaxgas.cli._arguments import READ_OPTIONS
from jaxgas.fit._sources import as_dataset, is_file


def sources(args: argparse.Namespace) -> list[tuple[str, dict[str, str]]]:
    """Each file or published set, with the KEY=VALUE words that follow it."""
    found: list[tuple[str, dict[str, str]]] = []
    for word in args.data:
        key, equals, value = word.partition("=")
        key = key.replace("-", "_")
        if not (equals and key.isidentifier()) or os.path.exists(word) or glob.glob(word):
            found.append((word, {}))
        elif key not in READ_OPTIONS:
            raise ValueError(
                f"{word} is neither a file nor a reading option ({', '.join(READ_OPTIONS)})"
            )
        elif not found:
            raise ValueError(f"{word} must follow the file that it describes")
        else:
            found[-1][1].update(_inputs.assignments(found[-1][0], [f"{key}={value}"]))
    return found


def datasets(args: argparse.Namespace) -> list[data.Dataset]:
    """They are read once it is clear that the command's outputs can be written."""
    shared = {key: getattr(args, key) for key in READ_OPTIONS if getattr(args, key) is not None}
    given: list[tuple[str, dict[str, Any]]] = sources(args)
    words = [word for path, own in given for word in (path, *(shared | own).values())]
    _outputs.check_destinations(args, [file for w in words for file in (w, *glob.glob(w))])
    found = []
    for path, own in given:
        if is_file(path) or os.path.exists(path):
            found.append(data.read(path, **shared | own))
            continue
        found.append(as_dataset(path))
        if own:
            raise ValueError(f"{path} is a published set, and takes no reading options")
    if shared and not any(is_file(path) or os.path.exists(path) for path, _ in given):
        raise ValueError(
            f"--{next(iter(shared))} describes a data file, and none was given; "
            "to choose densities, use --rs-range"
        )
    return found
