"""The criteria behind `norms.min_buffer` and `norms.max_occupation`."""

from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model import Finding, Plan
from railtakt.model.naming import listing
from railtakt.toolkit.conflicts.buffers import short_buffers
from railtakt.toolkit.reporting.wording import peak_words
from railtakt.toolkit.timetable.train_labels import TrainLabels
from railtakt.toolkit.tracks.places import Places, claim_time_text


class MinBuffer(Plugin):
    """Finds the trains that follow another more closely than `min_buffer` allows."""

    @hookimpl
    def judge(self, plan: Plan, context: Context) -> list[Finding]:
        """Trains in conflict lack their buffer too, which need not be said."""
        if plan.conflicts or not (short := short_buffers(plan)):
            return []
        places = Places.of(plan.trajectories.values(), context.scenario.infrastructure.point_names)
        label = TrainLabels.of(context.scenario, plan)
        by_size = sorted(short, key=lambda pair: pair.shortfall)
        return [
            Finding(
                cause=f"{label(pair.second)} follows {label(pair.first)} on "
                f"{places.track(pair.resource)} "
                f"{max(pair.shortfall, 0.1):.1f} s too closely for min_buffer"
                f"{claim_time_text(plan, pair)}."
            )
            for pair in {(pair.first, pair.second): pair for pair in by_size}.values()
        ]


class MaxOccupation(Plugin):
    """Finds the corridors and stations that are over their occupation limit."""

    @hookimpl
    def judge(self, plan: Plan) -> list[Finding]:
        return [
            Finding(
                status="unstable",
                cause=f'The {area.kind} "{area.name}" is {area.percent:.1f}% occupied'
                f"{peak_words(area)}, over its limit of {area.limit:g}%, "
                f"by {listing(list(dict.fromkeys(area.critical_trains)), 8)}.",
                size=area.percent - area.limit,
            )
            for area in sorted(plan.occupations, key=lambda area: area.limit - area.percent)
            if area.exceeded
        ]
