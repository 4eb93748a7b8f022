"""Conflict detection by headway norms, for trains that have no tracks."""

from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model import Conflict, Headways, Plan
from railtakt.toolkit.headway_norms.sections import LineSections, runs_by_section
from railtakt.toolkit.headway_norms.track_use import short_headways


class HeadwayNorms(Plugin):
    """Puts the trains of each section on its tracks, and finds those that are still too close."""

    @hookimpl
    def detect_headways(self, plan: Plan, headways: Headways, context: Context) -> list[Conflict]:
        sections, names = LineSections(headways), context.scenario.infrastructure.point_names
        conflicts = []
        for ends, runs in runs_by_section(plan).items():
            timed = [run for run in runs if run.times]
            conflicts += [
                Conflict(
                    resource=" – ".join(sorted(names.get(point, point) for point in ends)),
                    first=timed[first].train,
                    second=timed[second].train,
                    overlap=lacking,
                    first_claim=-1,
                    second_claim=-1,
                    shortfall=lacking,
                )
                for first, second, lacking in short_headways(timed, sections[ends], plan.period)
            ]
        return conflicts
