"""Reading a large railML timetable, beside a bare lxml parse of the same file.

Usage: python tests/benchmarks/bench_railml.py [MEGABYTES]

Each reading has a process of its own, so that its peak memory is its own. Times are CPU seconds
without start-up. The timetable is synthetic.
"""

import random
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

POINTS, CALLS = 2000, 25


def clock(seconds):
    return f"{seconds // 3600 % 24:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def train_part(number, rng):
    now, start = rng.randrange(86400), rng.randrange(POINTS)
    yield f'   <trainPart id="tp{number}" line="L{number % 300}">\n'
    yield '    <formationTT formationRef="f"/>\n'
    yield '    <operatingPeriodRef ref="daily"/>\n    <ocpsTT>\n'
    for call in range(CALLS):
        stops = call % 3 == 0
        now += rng.randrange(60, 240)
        arrival = f' arrival="{clock(now)}"' if stops and call else ""
        now += 45 * stops
        yield (
            f'     <ocpTT sequence="{call + 1}" ocpRef="p{(start + call) % POINTS}"'
            f' ocpType="{"stop" if stops else "pass"}">\n'
            f'      <times scope="scheduled"{arrival} departure="{clock(now)}"/>\n     </ocpTT>\n'
        )
    yield "    </ocpsTT>\n   </trainPart>\n"


def write_timetable(path, megabytes):
    rng, trains, size = random.Random(1), [], 0
    points = "".join(f'<ocp id="p{n}" name="Point {n}"/>\n' for n in range(POINTS))
    with path.open("w") as file:
        size += file.write(
            '<railml xmlns="https://www.railml.org/schemas/2021" version="2.5">\n'
            f"<infrastructure><operationControlPoints>\n{points}</operationControlPoints>"
            '</infrastructure>\n<rollingstock><formations><formation id="f"/></formations>'
            '</rollingstock>\n<timetable><operatingPeriods><operatingPeriod id="daily"/>'
            "</operatingPeriods><trainParts>\n"
        )
        while size < megabytes * 1e6:
            number = len(trains)
            trains.append(
                f'<train id="t{number}" type="operational"><trainPartSequence sequence="1">'
                f'<trainPartRef ref="tp{number}"/></trainPartSequence></train>\n'
            )
            size += file.write("".join(train_part(number, rng))) + len(trains[-1])
        file.write(f"</trainParts><trains>\n{''.join(trains)}</trains></timetable></railml>\n")
    return len(trains) * CALLS


def measure(method, path):
    """Print the seconds, the peak megabytes and the number of calls."""
    from lxml import etree

    import railtakt_plugins.formats.railml.reader  # noqa: F401
    from railtakt.pipeline.loading.project import load_files

    started = time.process_time()
    read = etree.parse(path) if method == "lxml" else load_files([Path(path)])
    seconds = time.process_time() - started
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    if method == "lxml":
        calls = sum(1 for _ in read.iter("{*}ocpTT"))
    else:
        calls = sum(len(train.calls) for train in read.scenario.timetable)
    print(seconds, peak / (1e6 if sys.platform == "darwin" else 1e3), calls)


def measured(method, path, calls):
    command = [sys.executable, __file__, method, str(path)]
    seconds, peak, found = map(float, subprocess.check_output(command).split())
    assert found == calls, f"{method} found {found:g} of {calls} calls"
    return seconds, peak


def main(largest):
    print("| File, MB | Calls | lxml, s | lxml, MB | railtakt, s | railtakt, MB | Time over lxml |")
    print("|--:|--:|--:|--:|--:|--:|--:|")
    times = []
    with tempfile.TemporaryDirectory() as folder:
        for megabytes in (largest / 10, largest):
            path = Path(folder, "timetable.xml")
            calls = write_timetable(path, megabytes)
            (bare, bare_peak), (ours, peak) = (measured(m, path, calls) for m in ("lxml", "ours"))
            times.append(ours)
            print(
                f"| {megabytes:g} | {calls:,} | {bare:.2f} | {bare_peak:.0f} "
                f"| {ours:.2f} | {peak:.0f} | {ours / bare:.1f} |"
            )
    print(f"\nTen times the size takes {times[1] / times[0]:.1f} times as long.")


if __name__ == "__main__":
    if len(sys.argv) == 3:
        measure(*sys.argv[1:])
    else:
        main(float(sys.argv[1]) if sys.argv[1:] else 100)
