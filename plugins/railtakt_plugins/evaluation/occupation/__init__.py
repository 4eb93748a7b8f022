"""Infrastructure occupation by UIC 406: timetable compression in max-plus algebra."""

from collections import Counter
from collections.abc import Iterator, Sequence

from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model import Evaluation, Indicator, Occupation, Plan, Table
from railtakt.model.naming import listing
from railtakt.toolkit.reporting.tables import indicator, table
from railtakt.toolkit.reporting.wording import peak_words
from railtakt.toolkit.timetable.calls import HOUR_S, Transfer, transfers
from railtakt_plugins.evaluation.occupation.options import OccupationOptions
from railtakt_plugins.evaluation.occupation.parallel_tracks import ParallelTracks
from railtakt_plugins.evaluation.occupation.survey import (
    AreaFigures,
    OccupationSurvey,
    connections_at,
)


class Uic406(Plugin):
    """The share of the period, or of a day and its peak, that corridors and stations need."""

    Options = OccupationOptions
    options: OccupationOptions
    _parallel: ParallelTracks | None = None
    """Kept between calls, because it holds a graph of all tracks."""

    @hookimpl
    def compress(self, plan: Plan, context: Context) -> list[Occupation]:
        if not _has_claims(plan):
            return []
        return [area.decisive for area in self._survey(plan, context).areas()]

    @hookimpl
    def evaluate(self, plan: Plan, context: Context) -> Evaluation | None:
        if not _has_claims(plan):
            return None
        survey = self._survey(plan, context)
        measured = survey.areas() if survey.has_peaks or not plan.occupations else []
        found = plan.occupations or [area.decisive for area in measured]
        if not (areas := sorted(found, key=lambda area: -area.percent)):
            return None
        indicators = list(_indicators(areas))
        tables = {"areas": _area_table(areas), "critical": _critical_table(areas)}
        if connections := transfers(plan, context.scenario):
            tables["connections"] = _connection_table(areas, connections, survey)
        if survey.has_peaks:
            indicators += _peak_indicators(measured)
            tables["peaks"] = _peak_table(measured)
        if not (plan.period or self.options.operating_time):
            context.assume(
                f"With no period, the day is taken to be the {survey.seconds / HOUR_S:g} h that "
                "the timetable spans (plugins.occupation.operating_time)."
            )
        return Evaluation(verdict=_verdict(areas), indicators=tuple(indicators), tables=tables)

    def _survey(self, plan: Plan, context: Context) -> OccupationSurvey:
        layout = context.scenario.infrastructure
        if self._parallel is None or self._parallel.layout is not layout:
            self._parallel = ParallelTracks(layout)
        return OccupationSurvey(plan, self.options, self._parallel, context)


def _has_claims(plan: Plan) -> bool:
    return any(trajectory.stairway.resources for trajectory in plan.trajectories.values())


def _indicators(areas: Sequence[Occupation]) -> Iterator[Indicator]:
    limits = {area.limit for area in areas}
    highest = indicator("max_occupation_percent", "Highest occupation", areas[0].percent)
    yield highest.replace(
        norm=f"at most {min(limits):g}" if len(limits) == 1 else "each area's limit",
        met=not any(area.exceeded for area in areas),
    )
    for kind in ("corridor", "station"):
        percent = max((area.percent for area in areas if area.kind == kind), default=None)
        yield indicator(f"max_{kind}_occupation_percent", f"Highest {kind} occupation", percent)
    yield indicator("overloaded_areas", "Areas over their limit", sum(a.exceeded for a in areas))


def _peak_indicators(areas: Sequence[AreaFigures]) -> Iterator[Indicator]:
    peak = max((area.peak.percent for area in areas if area.peak), default=None)
    yield indicator("max_peak_occupation_percent", "Highest occupation in a peak", peak)
    day = max((area.whole.percent for area in areas), default=None)
    yield indicator("max_day_occupation_percent", "Highest occupation over the day", day)


def _verdict(areas: Sequence[Occupation]) -> str:
    over = [
        f"{area.name} ({area.percent:.1f}%{peak_words(area)}, limit {area.limit:g}%)"
        for area in areas
        if area.exceeded
    ]
    if over:
        return f"Occupation is over the limit at {listing(over)}."
    return (
        "Every corridor and station is within its limit; "
        f"the busiest is {areas[0].name} at {areas[0].percent:.1f}%{peak_words(areas[0])}."
    )


def _peak_table(areas: Sequence[AreaFigures]) -> Table:
    rows = [
        (day.name, day.kind, *peak.peak, peak.percent, peak.limit, day.percent, day.limit)
        for day, peak in areas
        if peak and peak.peak
    ]
    columns = (
        "area kind peak_start_s peak_end_s peak_occupation_percent peak_limit_percent "
        "day_occupation_percent day_limit_percent"
    )
    return table("Peaks beside the whole day", columns, sorted(rows, key=lambda row: -row[4]))


def _area_table(areas: Sequence[Occupation]) -> Table:
    return table(
        "Occupation of corridors and stations",
        "area kind occupation_s occupation_percent limit_percent met critical_resources",
        (
            (a.name, a.kind, a.seconds, a.percent, a.limit, not a.exceeded, _tightest(a))
            for a in areas
        ),
    )


def _tightest(area: Occupation) -> str:
    return listing([name for name, _ in Counter(area.critical_resources).most_common()], 3)


def _critical_table(areas: Sequence[Occupation]) -> Table:
    rows = [
        (area.name, *link)
        for area in areas
        for link in zip(
            area.critical_trains,
            area.critical_trains[1:] + area.critical_trains[:1],
            area.critical_resources,
            strict=False,
        )
    ]
    return table(
        "Where the compressed trains touch", "area first_train second_train resource", rows
    )


def _connection_table(
    areas: Sequence[Occupation], kept: list[Transfer], survey: OccupationSurvey
) -> Table:
    rows = [
        (area.name, len(here), survey.percent_with(area, here))
        for area in areas
        if area.kind == "station" and (here := connections_at(area.points, kept))
    ]
    return table("Stations with connections kept", "area connections occupation_percent", rows)
