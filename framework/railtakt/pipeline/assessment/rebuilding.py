"""From a timetable's trains to a plan with profiles, blocking times and conflicts."""

from collections.abc import Mapping, Sequence

from railtakt.model import Clash, Plan, Run, Train, Trajectory
from railtakt.model.naming import listing
from railtakt.pipeline.assessment.driving import Driven, Driver
from railtakt.pipeline.assessment.findings import Findings, Gap
from railtakt.pipeline.assessment.journeys import Journey, journeys_of, station_tracks
from railtakt.pipeline.assessment.routes import Routing, note_detours
from railtakt.pipeline.assessment.vehicles import cut_at_portions, without_turns
from railtakt.pipeline.plans import revised
from railtakt.pipeline.stages import Stages

_MOST_REROUTINGS = 3


def rebuilt(stages: Stages, trains: Sequence[Train], findings: Findings) -> Plan:
    """Tracks that the timetable leaves open are picked again while that parts trains."""
    trains = cut_at_portions(stages, trains, station_tracks(stages.scenario.infrastructure))
    journeys = journeys_of(stages, trains, findings)
    routing, driver = Routing(stages, journeys, findings), Driver(stages)
    best = _Attempt(stages, trains, journeys, routing.runs(), driver)
    guessed, clashes = set(routing.guessed), list[Clash]()
    for _ in range(_MOST_REROUTINGS):
        if not (more := _clashes(best.plan, guessed)):
            break
        clashes += more
        other = _Attempt(stages, trains, journeys, routing.runs(clashes), driver)
        if other.badness >= best.badness:
            break
        best = other
    findings.misses = [miss for one in best.driven.values() for miss in one.misses]
    for name in routing.guessed:
        findings.note(name, Gap.PICKED_TRACKS)
    for name, onward in sorted(best.apart):
        findings.note(name, Gap.TURNS_APART, onward)
    note_detours(stages, best.runs, findings)
    if driver.redriven:
        stages.assume(
            f"The speed profiles given for {listing(list(driver.redriven))} no longer fit their "
            "times, tracks or formations; where they do not, the trains are driven anew."
        )
    return best.plan


class _Attempt:
    """The trains on one choice of paths."""

    def __init__(
        self,
        stages: Stages,
        trains: Sequence[Train],
        journeys: Mapping[str, Journey],
        runs: Mapping[str, Run],
        driver: Driver,
    ) -> None:
        self.runs, self.driven = runs, dict[str, Driven]()
        for number, (name, run) in enumerate(runs.items()):
            stages.progress("blocking times", number, len(runs), run.itinerary.line)
            self.driven[name] = driver.drive(journeys[name], run)
        trajectories = {name: one.trajectory for name, one in self.driven.items()}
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
    def badness(self) -> tuple[int, int]:
        late = sum(bool(one.misses) for one in self.driven.values())
        return late + len(self.apart), len(self.plan.conflicts)


def _hands_over(
    name: str, onward: str, journeys: Mapping[str, Journey], driven: Mapping[str, Trajectory]
) -> bool:
    """Whether the one train stops on the track from which the other starts."""
    if not (name in driven and onward in driven):
        return False
    last, first = driven[name].run.path.visits[-1], driven[onward].run.path.visits[0]
    stand = journeys[name].ends_here and journeys[onward].starts_here
    return stand and (last.point, last.track) == (first.point, first.track)


def _clashes(plan: Plan, guessed: set[str]) -> list[Clash]:
    """One for each two series, so that a long timetable pushes no harder than a short one."""
    met: dict[tuple[str, ...], tuple[tuple[str, str], dict[str, None]]] = {}
    for one in plan.conflicts:
        if not guessed.isdisjoint(pair := (one.first, one.second)):
            series = tuple(sorted(plan.trajectories[n].run.itinerary.series for n in pair))
            met.setdefault(series, (pair, {}))[1][one.resource] = None
    return [Clash(trains=pair, resources=tuple(own)) for pair, own in met.values()]
