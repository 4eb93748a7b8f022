"""How a benchmark prints its section of docs/benchmarks.md.

Its prose may name the settings, from the constants that it runs with, but no result.
"""

import sys
import textwrap
from pathlib import Path

from run import SKIPPED

from outside import SHARED

QUICK = "--quick" in sys.argv
"""Tiny sizes and limits, which show only that a script works."""


def sized(full, *, quick):
    return quick if QUICK else full


def skip(reason):
    print(reason, file=sys.stderr)
    sys.exit(SKIPPED)


def outside_data(name):
    """A folder of other people's files, without which the benchmark is skipped."""
    folder = SHARED / "data" / name
    if not folder.is_dir():
        skip(f"There is no {folder}; set RAILTAKT_DATA.")
    return folder


def heading(title):
    print(f"## {title}: `{Path(sys.argv[0]).stem.removeprefix('bench_')}`")


def paragraph(text):
    lines = textwrap.wrap(" ".join(text.split()), 120, break_on_hyphens=False)
    print("", *lines, sep="\n")


def table(columns, rows):
    """`columns` maps each title to the format of its numbers, or to "" for a column of text.

    A cell of None stays empty, and so do those after the end of a short row.
    """
    print()
    _row(columns)
    print("".join("|--:" if form else "|---" for form in columns.values()) + "|")
    for row in rows:
        cells = [*row, *[None] * (len(columns) - len(row))]
        _row(_cell(cell, form) for cell, form in zip(cells, columns.values(), strict=True))


def _cell(value, form):
    return "" if value is None else value if isinstance(value, str) else format(value, form)


def _row(cells):
    print(f"| {' | '.join(cells)} |", flush=True)
