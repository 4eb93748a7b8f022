"""Run the benchmarks, and print docs/benchmarks.md with their new sections in it.

The page is saved after each benchmark. One that is not named, is skipped or fails keeps its
recorded section. Progress goes to standard error.
"""

import argparse
import os
import platform
import re
import subprocess
import sys
import time
from pathlib import Path

HERE = Path(__file__).resolve().parent
PAGE = HERE.parents[1] / "docs" / "benchmarks.md"
NAMES = (
    "pipeline",
    "copenhagen",
    "refusals",
    "random_sketches",
    "pesplib",
    "timpasslib",
    "running_time",
    "energy",
    "corridor",
    "check",
    "editor",
    "monte_carlo",
    "flexibility",
    "saturation",
    "day",
    "netzgrafik",
    "calibration",
    "coverage",
    "railml",
    "feeds",
    "openstreetmap",
    "report",
    "sweep",
    "floors",
)
"""Of each script bench_NAME.py, in the order of the page."""
SKIPPED = 77
"""The exit code of a benchmark that cannot run on this machine."""
INTRODUCTION = """\
# Benchmarks

`make bench` prints this page and saves it, in about an hour. Each section is the
output of one script, `tests/benchmarks/bench_NAME.py`, and ends with the machine that it ran on.
A shared machine's speed varies up to twofold, so compare times only within one section. The
examples are synthetic.

| Command | Job |
|---|---|
| `make bench ONLY="pipeline day"` | Measure these sections again, and keep the others |
| `make bench QUICK=1` | Try each script at a tiny size, and save nothing |

A benchmark that lacks [its outside data](architecture.md#working-on-railtakt) or Chromium is
skipped and keeps its section. So does one that fails, and the run then ends with an error.
"""


def hardware():
    cpuinfo = Path("/proc/cpuinfo")
    text = cpuinfo.read_text() if cpuinfo.exists() else ""
    model = re.search(r"^model name\s*: (.+)", text, re.MULTILINE)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    gigabytes = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 1e9
    return (
        f"{cores} {'virtual ' * ('hypervisor' in text)}cores of "
        f"{model[1] if model else platform.machine()}, {gigabytes:.0f} GB, "
        f"{platform.system()}, Python {platform.python_version()}"
    )


def recorded(page):
    """The sections by name, which is the last word of their heading."""
    text = page.read_text("utf-8") if page.exists() else ""
    parts = re.split(r"^(?=## )", text, flags=re.MULTILINE)[1:]
    return {part.splitlines()[0].split()[-1].strip("`"): part.rstrip() + "\n" for part in parts}


def save(page, sections):
    draft = page.with_suffix(".draft")
    draft.write_text("\n".join([INTRODUCTION, *sections]), encoding="utf-8")
    draft.replace(page)


def measure(script, quick):
    """In a process of its own, which finds the builders in `tests/support`."""
    builders = HERE.parent / "support"
    paths = os.pathsep.join(filter(None, [str(builders), os.environ.get("PYTHONPATH")]))
    return subprocess.run(
        [sys.executable, script, *(["--quick"] if quick else [])],
        env=os.environ | {"PYTHONPATH": paths, "PYTHONUTF8": "1"},
        stdout=subprocess.PIPE,
        encoding="utf-8",
    )


def progress(text):
    print(text, file=sys.stderr, flush=True)


def run(scripts, wanted, page, quick=False):
    """`scripts` maps each name to its file. Returns the names of those that failed."""
    sections, failed = recorded(page), []
    print(INTRODUCTION, end="", flush=True)
    for name, script in scripts.items():
        if name in wanted:
            progress(f"{name}: running")
            started = time.monotonic()
            done = measure(script, quick)
            if done.returncode == 0:
                progress(f"{name}: done in {time.monotonic() - started:.0f} s")
                sections[name] = f"{done.stdout}\nMeasured on {hardware()}.\n"
                if not quick:
                    save(page, [sections[one] for one in scripts if one in sections])
            elif done.returncode == SKIPPED:
                progress(f"{name}: skipped")
            else:
                progress(f"{done.stdout}{name}: FAILED")
                failed.append(name)
        if name in sections:
            print(f"\n{sections[name]}", end="", flush=True)
    return failed


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=NAMES, help="by default all")
    parser.add_argument("--quick", action="store_true", help="tiny sizes; the page is not saved")
    given = parser.parse_args()
    if unknown := [name for name in given.names if name not in NAMES]:
        parser.error(f"no benchmark {', '.join(unknown)}; the choices are {', '.join(NAMES)}")
    scripts = {name: HERE / f"bench_{name}.py" for name in NAMES}
    try:
        failed = run(scripts, given.names, PAGE, given.quick)
    except KeyboardInterrupt:
        sys.exit("Interrupted.")
    if failed:
        sys.exit(f"Failed: {' '.join(failed)}")


if __name__ == "__main__":
    main()
