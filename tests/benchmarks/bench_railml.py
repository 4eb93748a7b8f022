"""Reading a large railML timetable, beside a bare lxml parse of the same file."""

import random
import sys
from pathlib import Path

from measuring import python, scratch, timed
from section import heading, paragraph, sized, table

MEGABYTES = sized((10, 100), quick=(0.1, 1))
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


def read(method, path):
    """Print the seconds without imports, and the number of calls."""
    from lxml import etree

    import railtakt_plugins.formats.railml.reader  # noqa: F401
    from railtakt.pipeline.loading.project import load_files

    if method == "lxml":
        tree, seconds = timed(etree.parse, path)
        print(seconds, sum(1 for _ in tree.iter("{*}ocpTT")))
    else:
        project, seconds = timed(load_files, [Path(path)])
        print(seconds, sum(len(train.calls) for train in project.scenario.timetable))


def measured(method, path, calls):
    """In a process of its own, so that the peak memory is that of one reading."""
    process = python(__file__, "--read", method, path)
    seconds, found = map(float, process.output.split())
    assert found == calls, f"{method} found {found:g} of {calls} calls"
    return seconds, process.megabytes


def rows(path):
    times = []
    for megabytes in MEGABYTES:
        calls = write_timetable(path, megabytes)
        (bare, bare_peak), (ours, peak) = (measured(m, path, calls) for m in ("lxml", "railtakt"))
        times.append(ours)
        yield megabytes, calls, bare, bare_peak, ours, peak, ours / bare, ours / times[0]


def main():
    heading("Reading railML")
    paragraph("""
        A synthetic timetable file, beside a bare lxml parse of it. Times are those of the
        processor, without start-up. Memory is the peak of the whole process.""")
    columns = {
        "File (MB)": "g",
        "Calls": ",d",
        "lxml (s)": ".2f",
        "lxml (MB)": ",.0f",
        "railtakt (s)": ".2f",
        "railtakt (MB)": ",.0f",
        "Times lxml": ".1f",
        "Times the smaller file": ".1f",
    }
    with scratch() as folder:
        table(columns, rows(folder / "timetable.xml"))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--read"]:
        read(*sys.argv[2:])
    else:
        main()
