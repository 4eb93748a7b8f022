"""A path for each journey: over its stated tracks, and from where its vehicles stand."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

import networkx as nx

from railtakt.model import Clash, InputError, Itinerary, Run
from railtakt.pipeline.assessment.findings import Findings, Gap
from railtakt.pipeline.assessment.journeys import Journey
from railtakt.pipeline.runs import runs_of
from railtakt.pipeline.stages import Stages

_NO_LENGTH_M = 0.01
"""A track that is no longer only joins two others, and no path lists it."""
_End = tuple[str, int]
"""A train, and 0 for its first waypoint or -1 for its last."""


class Routing:
    """A journey that has no way is left out and noted, so that the others are still assessed."""

    def __init__(self, stages: Stages, journeys: Mapping[str, Journey], findings: Findings) -> None:
        self._stages, self._journeys, self._findings = stages, journeys, findings
        self._asked = {name: journey.itinerary for name, journey in journeys.items()}
        self._links = [
            (name, onward)
            for name, one in journeys.items()
            for onward in one.train.next_trains
            if onward in journeys and _meet(one, journeys[onward])
        ]
        self._link_turns()

    @property
    def guessed(self) -> list[str]:
        """The trains for which the router picks some of the tracks."""
        return [
            name
            for name, one in self._asked.items()
            if not all(point.track for point in one.waypoints)
            or not all(point.via for point in one.waypoints[:-1])
        ]

    def runs(self, clashes: Sequence[Clash] = ()) -> dict[str, Run]:
        runs = self._routed(self._asked, clashes)
        gathered = self._gathered(runs)
        if gathered:
            # If this fails the portions stand apart, which the hand-over reports.
            with suppress(InputError):
                runs = self._attempt(list((self._asked | gathered).values()), clashes)
        fed = {onward for _, onward in self._links}
        return {name: run if name in fed else self._as_placed(run) for name, run in runs.items()}

    def _as_placed(self, run: Run) -> Run:
        """A day's first train may start where its line turns, though nothing turns into it.

        Its calls' positions tell. A stand-in then arrives over its first leg, to leave it there.
        """
        own = run.itinerary
        journey, (first, second, *_) = self._journeys[own.train], own.waypoints
        if not (journey.starts_here and first.via) or _lies_as_stated(journey, run):
            return run
        feeder = own.replace(
            train=f"before {own.train}",
            series=f"before {own.series}",
            waypoints=(second.replace(via=first.via, dwell=None), first),
            turns_into=own.train,
            may_run_on=False,
        )
        with suppress(InputError):
            turned = self._attempt([feeder, own.replace(turns_into=None)])[own.train]
            if _lies_as_stated(journey, turned):
                return turned.replace(itinerary=own)
        return run

    def _link_turns(self) -> None:
        """One train that goes on as one other, of the same length, is routed with it."""
        outs, ins = (Counter(link[side] for link in self._links) for side in (0, 1))
        for name, onward in self._links:
            one, other = self._asked[name], self._asked[onward]
            tracks = {one.waypoints[-1].track, other.waypoints[0].track} - {None}
            alike = one.formation.length == other.formation.length and len(tracks) < 2
            if alike and outs[name] == ins[onward] == 1:
                self._asked[name] = one.replace(turns_into=onward, may_run_on=True)

    def _gathered(self, runs: Mapping[str, Run]) -> dict[str, Itinerary]:
        """Itineraries that bring portions with no stated track to the others' track."""
        meetings: nx.Graph[_End] = nx.Graph(
            ((name, -1), (onward, 0))
            for name, onward in self._links
            if {name, onward} <= runs.keys()
        )
        changed: dict[str, Itinerary] = {}
        for group in map(sorted, nx.connected_components(meetings)):
            used = {end: runs[end[0]].path.visits[end[1]].track for end in group}
            if len(set(used.values())) == 1:
                continue
            free = [end for end in group if self._asked[end[0]].waypoints[end[1]].track is None]
            lead = max(
                group, key=lambda end: (end not in free, self._asked[end[0]].formation.length)
            )
            for name, side in free:
                one = changed.get(name, self._asked[name])
                waypoints = list(one.waypoints)
                waypoints[side] = waypoints[side].replace(track=used[lead])
                changed[name] = one.replace(waypoints=waypoints)
        return changed

    def _attempt(self, asked: Sequence[Itinerary], clashes: Sequence[Clash] = ()) -> dict[str, Run]:
        runs = runs_of(self._stages, asked, clashes) if asked else []
        return {run.itinerary.train: run for run in runs}

    def _routed(self, asked: Mapping[str, Itinerary], clashes: Sequence[Clash]) -> dict[str, Run]:
        try:
            return self._attempt(list(asked.values()), clashes)
        except InputError:
            self._drop_the_wayless()
            self._unlink_the_stuck()
            return self._attempt(list(self._asked.values()), clashes)

    def _fault(self, asked: Sequence[Itinerary]) -> str | None:
        try:
            self._attempt(asked)
        except InputError as error:
            return error.problems[0].removeprefix(self._stages.place).lstrip(":, ")
        return None

    def _drop_the_wayless(self) -> None:
        faults: dict[str, str | None] = {}
        for name, one in list(self._asked.items()):
            if one.series not in faults:
                faults[one.series] = self._fault([one.replace(turns_into=None)])
            if fault := faults[one.series]:
                del self._asked[name]
                indices = self._journeys[name].indices
                if indices[-1] - indices[0] >= len(indices):
                    self._findings.note(name, Gap.LEAVES_TRACKS)
                else:
                    self._findings.note(name, Gap.NO_WAY)
                    self._findings.blocked[name] = fault

    def _unlink_the_stuck(self) -> None:
        """Trains that each have a way, but not from where the one before stops, start afresh."""
        for name, one in self._asked.items():
            if one.turns_into and one.turns_into not in self._asked:
                self._asked[name] = one.replace(turns_into=None)
        for chain in list(self._chains()):
            if self._fault(chain):
                self._asked |= {one.train: one.replace(turns_into=None) for one in chain}

    def _chains(self) -> Iterator[list[Itinerary]]:
        turns: nx.Graph[str] = nx.Graph(
            (name, one.turns_into) for name, one in self._asked.items() if one.turns_into
        )
        for names in nx.connected_components(turns):
            yield [self._asked[name] for name in sorted(names)]


def _meet(one: Journey, other: Journey) -> bool:
    return one.ends_here and other.starts_here and one.calls[-1].point == other.calls[0].point


def _lies_as_stated(journey: Journey, run: Run) -> bool:
    """Whether the path is as long as the calls' positions say, if they have any."""
    start, end = journey.calls[0].position, journey.calls[-1].position
    if start is None or end is None:
        return True
    return abs(run.path.visits[-1].position - (end - start)) <= _NO_LENGTH_M


def note_detours(stages: Stages, runs: Mapping[str, Run], findings: Findings) -> None:
    """A stated track that a train does not take leaves a gap, and is a fault if it is closed."""
    tracks = {track.id: track for track in stages.scenario.infrastructure.tracks}
    missed: dict[tuple[int, str], list[str]] = {}
    for name, run in runs.items():
        if (key := (id(run.path), run.itinerary.series)) not in missed:
            taken = {one.track for move in run.path.movements for one in move.stretches}
            stated = (track for point in run.itinerary.waypoints for track in point.via)
            missed[key] = [track for track in dict.fromkeys(stated) if track not in taken]
        for track in (track for track in missed[key] if tracks[track].length > _NO_LENGTH_M):
            findings.note(name, Gap.DETOUR, track)
            if tracks[track].closures:
                findings.blocked[name] = (
                    f'its track "{track}" is closed. It is assessed on a detour.'
                )
