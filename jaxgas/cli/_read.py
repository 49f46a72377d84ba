"""`jaxgas read`."""

import argparse

from jaxgas._storage.files import write_atomically
from jaxgas.cli import _data, _outputs
from jaxgas.data._describe import describe, tidy_csv


def run(args: argparse.Namespace) -> int:
    if (count := len(_data.sources(args))) > 1:
        raise ValueError(
            f"read takes one data set, not {count}; to average runs, quote a pattern: 'run*.dat'"
        )
    (points,) = _data.datasets(args)
    if args.out is not None:
        write_atomically(args.out, [tidy_csv(points).encode()], args.force)
    if args.plot is not None:
        from jaxgas import plot

        figure = _outputs.new_figure()
        plot.data(points, figure.subplots()).set_title(points.name, parse_math=False)
        _outputs.save_figure(figure, args)
    print(describe(points))
    _outputs.name_files(args.out, args.plot)
    return 0
