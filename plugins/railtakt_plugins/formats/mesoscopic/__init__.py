"""The `mesoscopic` format: points with a number of tracks, running times and headway norms."""

import re
from collections.abc import Iterator
from pathlib import Path

from railtakt import model as m
from railtakt.hookspecs import Plugin, hookimpl
from railtakt.model.naming import validated
from railtakt.toolkit.files.spreadsheet import write_csv
from railtakt.toolkit.files.text import opening, read_toml
from railtakt.toolkit.network.event_times import pinned, turns, unrolled
from railtakt_plugins.formats.mesoscopic.assembly import mesoscopic_network
from railtakt_plugins.formats.mesoscopic.schema import Mesoscopic

VERSION = 1
_MARK = re.compile(r"""^[ \t]*["']?mesoscopic["']?[^\S\n]*=""", re.MULTILINE | re.I)
_TIMES = ("train", "line", "point", "event", "kind", "time_s", "window_s", "next_train")
_TRACKS = ("train", "place", "track", "from_s")

_Row = tuple[str | float | None, ...]


class MesoscopicFile(Plugin):
    """Reads a TOML of points, sections and lines for `solve`, and writes its times and tracks."""

    @hookimpl
    def read(self, source: m.Source) -> m.Scenario | None:
        path = source.path
        if (start := opening(path)).startswith(("<", "{")) or not _MARK.search(start):
            return None
        of_file: list[str] = []
        data = read_toml(path, of_file.append)
        if type(version := data.pop("mesoscopic", None)) is not int or version != VERSION:
            raise m.InputError(
                f"{path}: this railtakt reads files that begin mesoscopic = {VERSION}."
            )
        model = validated(Mesoscopic, data, str(path)).with_own_spellings()
        assumptions: list[str] = []
        warnings: list[str] = []
        try:
            network = mesoscopic_network(model, assumptions.append, warnings.append)
        except m.InputError as error:
            raise m.InputError(*(f"{path}, {problem}" for problem in error.problems)) from None
        return m.Scenario(
            network=network,
            counts={"points": len(model.points), "lines": len(model.lines)},
            assumptions=(*of_file, *(f"{path.name}: {text}" for text in assumptions)),
            warnings=tuple(f"{path.name}: {text}" for text in dict.fromkeys(warnings)),
        )

    @hookimpl
    def write(self, result: m.Result, folder: Path) -> None:
        network, schedule = result.plan.network, result.plan.schedule
        if network and schedule:
            write_csv(folder / "times.csv", _TIMES, _times(network, schedule))
            write_csv(folder / "tracks.csv", _TRACKS, _tracks(network, schedule))


def _times(network: m.EventNetwork, schedule: m.Schedule) -> list[_Row]:
    seconds, onward = unrolled(network, schedule).tolist(), turns(pinned(network, schedule))
    windows = schedule.windows or [0] * len(seconds)
    rows: dict[str, list[_Row]] = {}
    for event, time, window in zip(network.events, seconds, windows, strict=True):
        if event.train and event.visit is not None and event.line not in schedule.cancelled:
            where = event.train, event.line, event.point, event.id, event.kind
            row = (*where, time, window * network.step, onward.get(event.train))
            rows.setdefault(event.train, []).append(row)
    return [row for of_train in rows.values() for row in of_train]


def _tracks(network: m.EventNetwork, schedule: m.Schedule) -> Iterator[_Row]:
    seconds, taken = unrolled(network, schedule).tolist(), []
    for choice, track in zip(network.choices, schedule.tracks, strict=False):
        if choice.event is not None and choice.line not in schedule.cancelled:
            taken.append(
                (choice.trains[0], seconds[choice.event], choice.place, choice.tracks[track])
            )
    return ((train, place, track, time) for train, time, place, track in sorted(taken))
