"""What keeps a plan from being accepted: its conflicts, its late trains, and each criterion."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railtakt.model import Conflict, Finding, Plan, Status
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.network.event_times import late_arrivals
from railtakt.toolkit.reporting.wording import abridged
from railtakt.toolkit.timetable.train_labels import TrainLabels
from railtakt.toolkit.tracks.places import Places, claim_time_text

_GRAVEST_FIRST: tuple[Status, ...] = ("conflicts", "infeasible", "unstable")
FRAMEWORK = ""
"""Stands for a criterion's name where the framework itself has found a fault."""


class Verdict(NamedTuple):
    findings: dict[str, Sequence[Finding]]
    """By the name of each criterion that has some."""

    def _of(self, status: Status) -> list[Finding]:
        return [
            found
            for of_criterion in self.findings.values()
            for found in of_criterion
            if found.status == status
        ]

    @property
    def status(self) -> Status:
        return next((status for status in _GRAVEST_FIRST if self._of(status)), "ok")

    @property
    def causes(self) -> list[str]:
        return abridged([found.cause for status in _GRAVEST_FIRST for found in self._of(status)])

    @property
    def distance(self) -> tuple[float, ...]:
        """How far the plan is from being accepted, the gravest findings first."""
        return tuple(sum(found.size for found in self._of(status)) for status in _GRAVEST_FIRST)


def verdict_on(stages: Stages, plan: Plan) -> Verdict:
    """All that keeps a plan from being accepted. Conflicts and late trains always do."""
    findings: dict[str, Sequence[Finding]] = {FRAMEWORK: [*_conflicts(stages, plan), *_late(plan)]}
    for name in stages.plugins_in("criteria"):
        findings[name] = stages.call("criteria", name, plan=plan)
    return Verdict({name: found for name, found in findings.items() if found})


def _conflicts(stages: Stages, plan: Plan) -> Iterator[Finding]:
    """A finding for the worst conflict of each pair of trains, sized by how often they conflict."""
    pairs: dict[frozenset[str], list[Conflict]] = {}
    for conflict in sorted(plan.conflicts, key=lambda conflict: -conflict.overlap):
        pairs.setdefault(frozenset((conflict.first, conflict.second)), []).append(conflict)
    names = stages.scenario.infrastructure.point_names
    places = Places.of(plan.trajectories.values() if pairs else (), names)
    label = TrainLabels.of(stages.scenario, plan)
    for pair, (worst, *lesser) in pairs.items():
        second = label(worst.second) if len(pair) > 1 else "its own next run"
        yield Finding(
            status="conflicts",
            cause=f"{label(worst.first)} and {second} both hold {places.track(worst.resource)} "
            f"for {worst.overlap:.1f} s{claim_time_text(plan, worst)}.",
            size=1 + len(lesser),
        )


def _late(plan: Plan) -> Iterator[Finding]:
    if plan.network is None:
        return
    for index, seconds in late_arrivals(plan).items():
        event = plan.network.events[index]
        point = plan.network.point_names.get(event.point or "", event.point)
        yield Finding(
            cause=f'{event.train} cannot reach "{point}" on time: it lacks {seconds:.1f} s.'
        )
