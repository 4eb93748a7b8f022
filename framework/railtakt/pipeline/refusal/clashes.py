"""The requirements that a solver found to contradict each other, by the project file's keys."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

from railtakt.model import ActivityKind, Event, EventNetwork, RailtaktError, Run, Scenario
from railtakt.model.intention import clock_text
from railtakt.model.naming import listing, matches
from railtakt.pipeline.contradictions import Requirement, requirements_in, requirements_in_words
from railtakt.pipeline.refusal.bounds import opposing_trains, round_trips
from railtakt.pipeline.refusal.bounds.single_tracks import common_interval, single_tracks
from railtakt.pipeline.refusal.bounds.traffic import Traffic
from railtakt.pipeline.refusal.keys import LineKeys
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.network.relations import connections_of, dependencies_of
from railtakt.toolkit.network.timings import Side
from railtakt.toolkit.reporting.wording import time_range_text, time_text
from railtakt.toolkit.tracks.places import Places

_LISTS = {ActivityKind.CONNECTION: "connections", ActivityKind.DEPENDENCY: "dependencies"}
_WORTH_NAMING = 0.7
"""Of an interval, the share from which the time needed on a single track is named."""


class Clash:
    """A core of the network that was made from these runs."""

    def __init__(
        self,
        stages: Stages,
        written: Scenario,
        runs: Sequence[Run],
        network: EventNetwork,
        core: Sequence[int],
    ) -> None:
        """`written` still has the connections of lines that are cut off, which count too."""
        self._stages, self._written, self._runs = stages, written, runs
        self._network, self._core = network, core
        self.requirements = [
            requirement._replace(entries=tuple(self._entries(requirement)))
            for requirement in requirements_in(network, core)
        ]

    def causes(self) -> list[str]:
        """One sentence for each requirement, then the time needed against the time there is."""
        network, stages = self._network, self._stages
        lines = {line for requirement in self.requirements for line in requirement.lines}
        runs = [run for run in self._runs if run.itinerary.line in lines]
        distinct = {id(run.path): run for run in runs}.values()
        fastest = [stages.block(run, run.fastest) for run in distinct]
        others = [path for run in distinct for path in run.alternatives]
        places = Places.of(fastest, network.point_names, others)
        sentences = requirements_in_words(network, self.requirements, places, self._stated)
        if missed := _gap_of_cycle(network, self._core):
            sentences.append(f"These times miss each other by {time_text(missed)}.")
        if stages.scenario.service.period and runs:
            with suppress(RailtaktError):  # As in `broken_bound`.
                sentences += self._times_needed(Traffic(stages.aside(), runs))
        return sentences

    def _times_needed(self, traffic: Traffic) -> Iterator[str]:
        asked = {(requirement.kind, requirement.lines) for requirement in self.requirements}
        for trip in round_trips.round_trips_as_routed(traffic):
            if not trip.fits and (ActivityKind.TURNAROUND, (trip.circuit[0].line,)) in asked:
                yield from round_trips.in_words(traffic, trip)
        stretches = single_tracks(traffic, _WORTH_NAMING)
        clashing = (
            stretch
            for stretch in stretches
            if (ActivityKind.HEADWAY, stretch.lines) in asked
            and sum(stretch.seconds)
            > _WORTH_NAMING * common_interval(stretch.first, stretch.second)
        )
        for stretch in islice(clashing, 1):
            yield from opposing_trains.in_words(traffic, stretch)

    def _entries(self, requirement: Requirement) -> Iterator[str]:
        service, points = self._written.service, self._written.infrastructure.points
        if requirement.kind in _LISTS:
            name = _LISTS[requirement.kind]
            numbers = {number for row in requirement.rows for number in self._relations(row, name)}
            yield from (f"{name}.{number}" for number in sorted(numbers))
        elif requirement.kind == ActivityKind.HUB:
            for number, hub in enumerate(service.hubs, 1):
                if any(point.id == requirement.point for point in matches(points, hub.at)):
                    yield f"hubs.{number}"
        elif requirement.kind == ActivityKind.COUPLING:
            for number, coupling in enumerate(service.couplings, 1):
                if requirement.lines[0] in (coupling.whole, *coupling.portions):
                    yield f"couplings.{number}"

    def _relations(self, row: int, name: str) -> list[int]:
        """The numbers of the connections or dependencies that this activity may come from."""
        network, rows = self._network, self._network.activities
        relations_of = connections_of if name == "connections" else dependencies_of
        candidates = [
            relation
            for relation in relations_of(self._runs, self._stages.scenario)
            if self._is_of(network.events[rows.tail[row]], relation.first)
            and self._is_of(network.events[rows.head[row]], relation.second)
        ]
        alike = []
        for relation in candidates:
            lower = relation.activity(network.step, lambda _: None).lower
            trains = math.lcm(len(relation.first.calls), len(relation.second.calls))
            if (rows.lower[row] - lower) * trains % network.period == 0:
                alike.append(relation)
        entries = getattr(self._written.service, name)
        return [entries.index(relation.asked) + 1 for relation in alike or candidates]

    def _is_of(self, event: Event, side: Side) -> bool:
        event = self._network.events[event.stands_for[0]] if event.stands_for else event
        trains = {run.itinerary.train for run, _ in side.calls}
        return event.train in trains and event.point == side.point()

    def _stated(self, requirement: Requirement) -> str:
        """The keys behind a requirement, with their values."""
        known = {line.id for line in self._written.service.lines}
        lines = [LineKeys(self._written, line) for line in requirement.lines if line in known]
        if requirement.entries or not lines:
            return ", ".join(map(self._entry_in_words, requirement.entries))
        values: dict[str, str] = {}
        for keys in lines:
            values |= self._values(requirement, keys)
        return listing([f"{key} = {value}" for key, value in values.items()])

    def _entry_in_words(self, key: str) -> str:
        name, _, number = key.partition(".")
        entry = getattr(self._written.service, name)[int(number) - 1]
        return f"{key}.time = {time_range_text(entry.time)}"

    def _values(self, requirement: Requirement, keys: LineKeys) -> dict[str, str]:
        norms, line, service = keys.norms, keys.line, self._written.service
        match requirement.kind:
            case ActivityKind.RUN:
                names = ("min_supplement", "max_supplement")
                return {keys.norm(name): f"{getattr(norms, name):g}" for name in names}
            case ActivityKind.JOURNEY:
                return {keys.norm("max_journey_extension"): f"{norms.max_journey_extension:g}"}
            case ActivityKind.DWELL:
                tails = self._network.activities.tail[list(requirement.rows)]
                points = {self._network.events[tail].point for tail in tails}
                dwells = [dwell for dwell in keys.dwells() if dwell[0] in points] or keys.dwells()
                return {key: time_range_text(dwell) for _, key, dwell in dwells}
            case ActivityKind.TURNAROUND:
                return {keys.norm("turnaround"): time_range_text(norms.turnaround)}
            case ActivityKind.SPACING if service.period:
                return {f"{keys.key}.frequency": str(line.frequency)}
            case ActivityKind.SPACING if line.interval:
                return {f"{keys.key}.interval": time_text(line.interval)}
            case ActivityKind.SLOT:
                slots = keys.slots(requirement.point).items()
                return {key: " to ".join(dict.fromkeys(map(clock_text, s))) for key, s in slots}
            case ActivityKind.SYMMETRY if service.symmetry:
                return {"symmetry.tolerance": time_text(service.symmetry.tolerance)}
            case ActivityKind.HEADWAY if norms.min_buffer:
                return {keys.norm("min_buffer"): time_text(norms.min_buffer)}
        return {}


def _gap_of_cycle(network: EventNetwork, core: Sequence[int]) -> float:
    """If the core is one cycle, the seconds by which its bounds miss a whole number of periods."""
    rows, at_event = network.activities, defaultdict(list)
    for row in core:
        at_event[rows.tail[row]].append(row)
        at_event[rows.head[row]].append(row)
    if not core or any(len(own) != 2 for own in at_event.values()):
        return 0
    left, event, least, most = set(core), rows.tail[core[0]], 0, 0
    while (step := next((row for row in at_event[event] if row in left), None)) is not None:
        left.remove(step)
        lower, upper = int(rows.lower[step]), int(rows.upper[step])
        if upper < lower:
            return 0
        forward = rows.tail[step] == event
        least, most = (least + lower, most + upper) if forward else (least - upper, most - lower)
        event = rows.head[step] if forward else rows.tail[step]
    period = network.period
    if left or -least % period <= most - least:
        return 0
    return min(least % period, -most % period) * network.step
