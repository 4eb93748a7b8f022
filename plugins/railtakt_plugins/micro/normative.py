"""An event network whose headways come from planning norms, in place of blocking times."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import inf, nan

from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model import (
    Duration,
    EventNetwork,
    InputError,
    Profile,
    Run,
    Stairway,
    Target,
    Trajectory,
    find,
)
from railtakt.toolkit.headway_norms.sections import Ends, LineSections
from railtakt_plugins._shared.aggregation import EventOptions, aggregate

_INTO = "\x1f"
"""Joins two resources into the name of the joint between them, taken in that direction."""

_Claim = tuple[str, float, float, float, float]
"""A row of a stairway."""


class Normative(Plugin):
    """Headways from the planning norms, wherever two trains' paths meet, whatever the signals."""

    class Options(EventOptions):
        headway: Duration = 180
        """Between the heads of two following trains; by default those of `[headways]`."""
        crossing_margin: Duration = 60
        """From a tail leaving a section to another head entering; by default of `[headways]`."""

    options: Options

    @hookimpl
    def aggregate(self, runs: Sequence[Run], cautious: bool, context: Context) -> EventNetwork:
        sections = self._sections(context)
        margin = sections.headways.crossing_margin

        def realise(run: Run, targets: Sequence[Target | None]) -> Trajectory:
            path, formation = run.path, run.itinerary.formation
            profile = context.call("running_time", path=path, formation=formation, targets=targets)
            claims = [
                *_occupations(run, profile, margin / 2),
                *_joints(run, profile, sections),
            ]
            columns = dict(zip(Stairway.model_fields, zip(*claims, strict=True), strict=True))
            return Trajectory(run=run, profile=profile, stairway=Stairway.model_validate(columns))

        network = aggregate(runs, cautious, realise, self.options, context)
        rows = network.activities
        resources = [
            tuple(dict.fromkeys(name.split(_INTO)[0] for name in names)) for names in rows.resources
        ]
        return network.replace(activities=rows.replace(resources=resources))

    def _sections(self, context: Context) -> LineSections:
        """The project's `[headways]`, but for a norm that the plugin's own options state."""
        headways, options = context.scenario.service.headways, self.options
        if "headway" in options.model_fields_set:
            headways = headways.replace(headway=options.headway, sections=())
        if "crossing_margin" in options.model_fields_set:
            headways = headways.replace(crossing_margin=options.crossing_margin)
        points = context.scenario.infrastructure.points
        try:
            sections = [
                section.replace(points=[find(points, key, "point").id for key in section.points])
                for section in headways.sections
            ]
        except InputError as error:
            raise error.at("headways, sections") from None
        return LineSections(headways.replace(sections=sections))


def _occupations(run: Run, profile: Profile, margin: float) -> Iterator[_Claim]:
    """Each section while the train is on it, and for the margin before and after."""
    path, length = run.path, run.itinerary.formation.length
    for movement in path.movements:
        sections = [section for section in movement.sections if section.start < movement.end]
        stops = movement is not path.movements[-1] or path.visits[-1].stops
        enters = profile.leaves([max(section.start, movement.start) for section in sections])
        enters[[s.start < movement.start for s in sections]] = profile.reaches(movement.start)
        clears = profile.reaches(
            [min(s.end + length, movement.end if stops else inf) for s in sections]
        )
        for section, start, end in zip(sections, enters.tolist(), clears.tolist(), strict=True):
            yield section.resource, section.start, section.end, start - margin, end + margin


def _joints(run: Run, profile: Profile, sections: LineSections) -> Iterator[_Claim]:
    """Each joint for half a headway before and after the head passes. Only followers claim it."""
    visits = run.path.visits
    headways = [sections[Ends((a.point, b.point))].headway for a, b in pairwise(visits)]
    boundaries = [visit.position for visit in visits[1:-1]]
    for movement in run.path.movements:
        joints = [
            (f"{before.resource}{_INTO}{after.resource}", after.start)
            for before, after in pairwise(movement.sections)
            if movement.start <= after.start < movement.end
        ]
        moments = profile.leaves([position for _, position in joints]).tolist()
        for (joint, position), moment in zip(joints, moments, strict=True):
            half = headways[bisect_right(boundaries, position)] / 2
            yield joint, nan, nan, moment - half, moment + half
