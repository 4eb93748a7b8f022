"""A path for each journey: over its stated tracks, and from where its vehicles stand."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

import networkx as nx

from railtakt.model import Clash, InputError, Itinerary, Run
from railtakt.pipeline.assessment.findings import Findings, GapKind
from railtakt.pipeline.assessment.journeys import JourneyOnTracks
from railtakt.pipeline.runs import runs_of
from railtakt.pipeline.stages import Stages

_NO_LENGTH_M = 0.01
"""A track this short only joins two others, and no path lists it."""
_End = tuple[str, int]
"""A train, and 0 for its first waypoint or -1 for its last."""


class Routing:
    """A journey that has no way is left out and noted, so that the others are still assessed."""

    def __init__(
        self, stages: Stages, journeys: Mapping[str, JourneyOnTracks], findings: Findings
    ) -> None:
        self._stages, self._journeys, self._findings = stages, journeys, findings
        self._itineraries = {name: journey.itinerary for name, journey in journeys.items()}
        self._links = [
            (name, onward)
            for name, journey in journeys.items()
            for onward in journey.train.next_trains
            if onward in journeys and _meet(journey, journeys[onward])
        ]
        self._link_turns()

    @property
    def with_open_tracks(self) -> list[str]:
        """The trains for which the router picks some of the tracks."""
        return [
            name
            for name, itinerary in self._itineraries.items()
            if not all(point.track for point in itinerary.waypoints)
            or not all(point.via for point in itinerary.waypoints[:-1])
        ]

    def runs(self, clashes: Sequence[Clash] = ()) -> dict[str, Run]:
        runs = self._routed(self._itineraries, clashes)
        gathered = self._on_common_tracks(runs)
        if gathered:
            # If this fails the portions stand apart, which the hand-over reports.
            with suppress(InputError):
                runs = self._attempt(list((self._itineraries | gathered).values()), clashes)
        fed = {onward for _, onward in self._links}
        return {name: run if name in fed else self._as_placed(run) for name, run in runs.items()}

    def _as_placed(self, run: Run) -> Run:
        """A day's first train may start where its line turns, though nothing turns into it.

        The positions of its calls show that. It is then routed after a dummy train that arrives
        over its first leg, so that it starts where that one stops.
        """
        itinerary = run.itinerary
        journey, (first, second, *_) = self._journeys[itinerary.train], itinerary.waypoints
        if not (journey.starts_here and first.via) or _lies_as_stated(journey, run):
            return run
        feeder = itinerary.replace(
            train=f"before {itinerary.train}",
            series=f"before {itinerary.series}",
            waypoints=(second.replace(via=first.via, dwell=None), first),
            turns_into=itinerary.train,
            may_run_on=False,
        )
        with suppress(InputError):
            turned = self._attempt([feeder, itinerary.replace(turns_into=None)])[itinerary.train]
            if _lies_as_stated(journey, turned):
                return turned.replace(itinerary=itinerary)
        return run

    def _link_turns(self) -> None:
        """Route a turning pair together, if no portions are involved and the lengths match."""
        outs, ins = (Counter(link[side] for link in self._links) for side in (0, 1))
        for name, onward in self._links:
            arriving, leaving = self._itineraries[name], self._itineraries[onward]
            tracks = {arriving.waypoints[-1].track, leaving.waypoints[0].track} - {None}
            alike = arriving.formation.length == leaving.formation.length and len(tracks) < 2
            if alike and outs[name] == ins[onward] == 1:
                self._itineraries[name] = arriving.replace(turns_into=onward, may_run_on=True)

    def _on_common_tracks(self, runs: Mapping[str, Run]) -> dict[str, Itinerary]:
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
            free = [
                end for end in group if self._itineraries[end[0]].waypoints[end[1]].track is None
            ]
            lead = max(
                group, key=lambda end: (end not in free, self._itineraries[end[0]].formation.length)
            )
            for name, side in free:
                itinerary = changed.get(name, self._itineraries[name])
                waypoints = list(itinerary.waypoints)
                waypoints[side] = waypoints[side].replace(track=used[lead])
                changed[name] = itinerary.replace(waypoints=waypoints)
        return changed

    def _attempt(self, asked: Sequence[Itinerary], clashes: Sequence[Clash] = ()) -> dict[str, Run]:
        runs = runs_of(self._stages, asked, clashes) if asked else []
        return {run.itinerary.train: run for run in runs}

    def _routed(self, asked: Mapping[str, Itinerary], clashes: Sequence[Clash]) -> dict[str, Run]:
        try:
            return self._attempt(list(asked.values()), clashes)
        except InputError:
            self._drop_trains_with_no_way()
            self._drop_impossible_turns()
            return self._attempt(list(self._itineraries.values()), clashes)

    def _fault(self, asked: Sequence[Itinerary]) -> str | None:
        try:
            self._attempt(asked)
        except InputError as error:
            return error.problems[0].removeprefix(self._stages.place).lstrip(":, ")
        return None

    def _drop_trains_with_no_way(self) -> None:
        faults: dict[str, str | None] = {}
        for name, itinerary in list(self._itineraries.items()):
            if itinerary.series not in faults:
                faults[itinerary.series] = self._fault([itinerary.replace(turns_into=None)])
            if fault := faults[itinerary.series]:
                del self._itineraries[name]
                indices = self._journeys[name].indices
                if indices[-1] - indices[0] >= len(indices):
                    self._findings.note(name, GapKind.LEAVES_TRACKS)
                else:
                    self._findings.note(name, GapKind.NO_WAY)
                    self._findings.blocked[name] = fault

    def _drop_impossible_turns(self) -> None:
        """Route trains separately if one has no way from where the train before it stops."""
        for name, itinerary in self._itineraries.items():
            if itinerary.turns_into and itinerary.turns_into not in self._itineraries:
                self._itineraries[name] = itinerary.replace(turns_into=None)
        for chain in list(self._chains()):
            if self._fault(chain):
                self._itineraries |= {
                    itinerary.train: itinerary.replace(turns_into=None) for itinerary in chain
                }

    def _chains(self) -> Iterator[list[Itinerary]]:
        turns: nx.Graph[str] = nx.Graph(
            (name, itinerary.turns_into)
            for name, itinerary in self._itineraries.items()
            if itinerary.turns_into
        )
        for names in nx.connected_components(turns):
            yield [self._itineraries[name] for name in sorted(names)]


def _meet(arriving: JourneyOnTracks, leaving: JourneyOnTracks) -> bool:
    return (
        arriving.ends_here
        and leaving.starts_here
        and arriving.calls[-1].point == leaving.calls[0].point
    )


def _lies_as_stated(journey: JourneyOnTracks, run: Run) -> bool:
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
            taken = {stretch.track for move in run.path.movements for stretch in move.stretches}
            stated = (track for point in run.itinerary.waypoints for track in point.via)
            missed[key] = [track for track in dict.fromkeys(stated) if track not in taken]
        for track in (track for track in missed[key] if tracks[track].length > _NO_LENGTH_M):
            findings.note(name, GapKind.DETOUR, track)
            if tracks[track].closures:
                findings.blocked[name] = (
                    f'its track "{track}" is closed. It is assessed on a detour.'
                )
