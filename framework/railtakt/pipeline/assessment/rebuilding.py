"""From a timetable's trains to a plan with profiles, blocking times and conflicts."""

from collections.abc import Mapping, Sequence

from railtakt.model import Clash, Plan, Run, Train, Trajectory
from railtakt.pipeline.assessment.driving import DrivenTrain, TimetableDriver
from railtakt.pipeline.assessment.findings import Findings, GapKind
from railtakt.pipeline.assessment.journeys import JourneyOnTracks, journeys_of, station_tracks
from railtakt.pipeline.assessment.published_times import with_exact_times
from railtakt.pipeline.assessment.routes import Routing, note_detours
from railtakt.pipeline.assessment.vehicles import cut_at_portions, without_turns
from railtakt.pipeline.plans import revised
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.timetable.train_labels import TrainLabels

_MOST_REROUTINGS = 3


def rebuilt(stages: Stages, trains: Sequence[Train], findings: Findings) -> Plan:
    """Route, drive and block the trains.

    If they conflict on tracks that the router picked, it tries other tracks, up to three times.
    """
    trains = cut_at_portions(stages, trains, station_tracks(stages.scenario.infrastructure))
    journeys = journeys_of(stages, trains, findings)
    routing, driver = Routing(stages, journeys, findings), TimetableDriver(stages)
    best = _RoutedTrains(stages, trains, journeys, routing.runs(), driver)
    open_tracks, clashes = set(routing.with_open_tracks), list[Clash]()
    for _ in range(_MOST_REROUTINGS):
        if not (more := _clashes(best.plan, open_tracks)):
            break
        clashes += more
        rerouted = _RoutedTrains(stages, trains, journeys, routing.runs(clashes), driver)
        if rerouted.faults >= best.faults:
            break
        best = rerouted
    findings.misses = [miss for driven in best.driven.values() for miss in driven.misses]
    for train in (train for train in trains if train.times == "published"):
        findings.note(train.id, GapKind.PUBLISHED)
    for name in routing.with_open_tracks:
        findings.note(name, GapKind.PICKED_TRACKS)
    for name, onward in sorted(best.apart):
        findings.note(name, GapKind.TURNS_APART, onward)
    note_detours(stages, best.runs, findings)
    if driver.redriven:
        shown = TrainLabels.of(stages.scenario).listing(driver.redriven)
        stages.assume(
            f"The speed profiles given for {shown} no longer fit their "
            "times, tracks or formations; where they do not, the trains are driven anew."
        )
    return best.plan


class _RoutedTrains:
    """The trains on one choice of paths, driven and with their conflicts."""

    def __init__(
        self,
        stages: Stages,
        trains: Sequence[Train],
        journeys: Mapping[str, JourneyOnTracks],
        runs: Mapping[str, Run],
        driver: TimetableDriver,
    ) -> None:
        trains, journeys = with_exact_times(stages, trains, journeys, runs)
        self.runs, self.driven = runs, dict[str, DrivenTrain]()
        for number, (name, run) in enumerate(runs.items()):
            stages.progress("blocking times", number, len(runs), run.itinerary.line)
            self.driven[name] = driver.drive(journeys[name], run)
        trajectories = {name: driven.trajectory for name, driven in self.driven.items()}
        self.apart = {
            (train.id, onward)
            for train in trains
            for onward in train.next_trains
            if (train.id in runs or onward in runs)
            and not _hands_over(train.id, onward, journeys, trajectories)
        }
        timed = [self.driven[t.id].train if t.id in runs else t.replace(trace=None) for t in trains]
        timed = without_turns(timed, self.apart)
        bare = Plan(period=stages.scenario.service.period, trains=tuple(timed))
        self.plan = revised(bare, trajectories).replace(trains=timed)
        if trajectories:
            conflicts = stages.call("conflict_detection", plan=self.plan)
            self.plan = self.plan.replace(conflicts=conflicts)

    @property
    def faults(self) -> tuple[int, int]:
        """Trains that miss a time or a turn, and then conflicts. Fewer is better."""
        late = sum(bool(driven.misses) for driven in self.driven.values())
        return late + len(self.apart), len(self.plan.conflicts)


def _hands_over(
    name: str,
    onward: str,
    journeys: Mapping[str, JourneyOnTracks],
    driven: Mapping[str, Trajectory],
) -> bool:
    """Whether the train `name` ends on the track from which `onward` starts."""
    if not (name in driven and onward in driven):
        return False
    last, first = driven[name].run.path.visits[-1], driven[onward].run.path.visits[0]
    stand = journeys[name].ends_here and journeys[onward].starts_here
    return stand and (last.point, last.track) == (first.point, first.track)


def _clashes(plan: Plan, open_tracks: set[str]) -> list[Clash]:
    """The conflicts for the router to avoid: one for each two series, however often they run."""
    met: dict[tuple[str, ...], tuple[tuple[str, str], dict[str, None]]] = {}
    for conflict in plan.conflicts:
        if not open_tracks.isdisjoint(pair := (conflict.first, conflict.second)):
            series = tuple(sorted(plan.trajectories[n].run.itinerary.series for n in pair))
            met.setdefault(series, (pair, {}))[1][conflict.resource] = None
    return [Clash(trains=pair, resources=tuple(resources)) for pair, resources in met.values()]
