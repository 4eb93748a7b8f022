"""From a solver's schedule to a plan: each train is driven to its times and gets blocking times."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from railtakt.model import EventNetwork, Plan, Run, Schedule, Target, Train, Trajectory
from railtakt.pipeline.plans import revised
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.motion.targets import targets_through
from railtakt.toolkit.network.event_times import pinned, turns, unrolled

_Times = Mapping[int, Sequence[float]]
"""The seconds of a train's events at each visit that has some."""


class Realiser:
    """Drives trains to a schedule. A run that was driven alike before is only shifted in time."""

    def __init__(self, stages: Stages, runs: Sequence[Run], listed: Sequence[str] = ()) -> None:
        """Set up for these runs. `listed` gives the order of the plan's trains, if that matters."""
        self._stages = stages
        named = {run.itinerary.train: run for run in runs}
        self._runs = [named[train] for train in listed or named]
        self._driven: dict[object, Trajectory] = {}

    def plan(self, network: EventNetwork, schedule: Schedule) -> Plan:
        """The plan in which the trains keep this schedule, with its conflicts and occupations."""
        network = pinned(network, schedule)
        times: dict[str | None, dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
        for event, seconds in zip(network.events, unrolled(network, schedule), strict=True):
            if event.visit is not None:
                times[event.train][event.visit].append(float(seconds))
        period = self._stages.scenario.service.period
        onward, trains, trajectories = turns(network), [], {}
        for number, run in enumerate(self._runs):
            itinerary = run.itinerary
            if itinerary.line in schedule.cancelled:
                continue
            self._stages.progress("blocking times", number, len(self._runs), itinerary.line)
            following = onward.get(itinerary.train, itinerary.turns_into if period else None)
            trajectories[itinerary.train] = self._trajectory(run, times[itinerary.train])
            trains.append(
                Train(
                    id=itinerary.train,
                    line=itinerary.line,
                    formation=itinerary.formation.id,
                    calls=(),
                    next_trains=(*itinerary.splits_off, following) if following else (),
                )
            )
        without_calls = Plan(
            period=period, trains=tuple(trains), network=network, schedule=schedule
        )
        return self._stages.examine(revised(without_calls, trajectories))

    def _trajectory(self, run: Run, times: _Times) -> Trajectory:
        """The run driven through the times of its events, which are given by visit."""
        departure = max(times[0])
        fixed = {
            visit: Target(arrival=min(seconds) - departure, departure=max(seconds) - departure)
            for visit, seconds in times.items()
        }
        key = id(run.path), run.itinerary.formation.id, tuple(fixed.items())
        if key not in self._driven:
            self._driven[key] = self._stages.realise(run, targets_through(run, fixed))
        return self._driven[key].replace(run=run).shifted(departure)
