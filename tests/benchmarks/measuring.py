"""Time and memory, of a function in this process or of a command in a process of its own."""

import csv
import json
import os
import subprocess
import sys
import time
import tracemalloc
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple


class Timed(NamedTuple):
    answer: object
    seconds: float


def timed(work, /, *arguments, repeats=1, clock=time.process_time, **keywords):
    """The least time of some calls; by default that of the processor."""
    times = []
    for _ in range(repeats):
        started = clock()
        answer = work(*arguments, **keywords)
        times.append(clock() - started)
    return Timed(answer, min(times))


def allocated(work, *arguments):
    """The most megabytes that a call holds at once. Tracing slows it, so it is not timed."""
    tracemalloc.start()
    work(*arguments)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


class Process(NamedTuple):
    seconds: float
    """On the clock, with start-up."""
    megabytes: float
    """The peak of its resident memory."""
    output: str


_LAUNCHER = """
import os, sys, time
started = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(f"\\n{time.perf_counter() - started} {usage.ru_maxrss}", end="")
sys.exit(os.waitstatus_to_exitcode(status))
"""
"""A process inherits its parent's peak memory, so a small one starts the command."""


def python(*arguments, exits=(0,), **environment):
    """Run the interpreter. Any exit code but those given fails the benchmark."""
    command = [sys.executable, *map(str, arguments)]
    launch = [sys.executable, "-S", "-c", _LAUNCHER, *command]
    done = subprocess.run(launch, capture_output=True, text=True, env=os.environ | environment)
    if done.returncode not in exits:
        sys.exit(f"{' '.join(command)} exited {done.returncode}:\n{done.stderr}")
    output, _, figures = done.stdout.rpartition("\n")
    seconds, peak = map(float, figures.split())
    return Process(seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6, output)


class Command(NamedTuple):
    seconds: float
    megabytes: float
    summary: dict


def command(*arguments, out, **keywords):
    """A railtakt command that writes a result folder, with the time and memory that a user sees."""
    process = python("-m", "railtakt", *arguments, "--out", out, **keywords)
    summary = json.loads((out / "summary.json").read_text("utf-8"))
    return Command(process.seconds, process.megabytes, summary)


def solved(instance, *options):
    """`railtakt solve`. Its summary has no objective if it found no schedule."""
    with scratch() as folder:
        return command("solve", instance, *options, out=folder / "result", exits=(0, 1))


def percent_above(value, reference):
    return None if value is None else 100 * (value / reference - 1)


def csv_rows(file):
    with file.open(newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


@contextmanager
def scratch():
    with TemporaryDirectory() as folder:
        yield Path(folder)


@contextmanager
def example(name):
    """A temporary folder with one of the examples in it."""
    from railtakt.examples import write_example  # late: a child's peak counts its parent's memory

    with scratch() as folder:
        write_example(name, folder)
        yield folder
