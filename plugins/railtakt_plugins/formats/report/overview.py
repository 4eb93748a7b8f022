"""The first screen: the verdict, the six indicators, and what to look at first."""

from collections.abc import Iterator
from typing import NamedTuple

from railtakt import model as m
from railtakt.toolkit.reporting.wording import counted, peak_words
from railtakt_plugins.formats.report.evaluation_views import title_of
from railtakt_plugins.formats.report.style import duration, figure_text
from railtakt_plugins.formats.report.timetable import is_on_tracks

_VERDICTS: dict[m.Status, str] = {
    "infeasible": "No timetable was found that meets all the requirements.",
    "cancelled": "There is a timetable only if some lines do not run.",
    "conflicts": "The timetable cannot be run as it stands.",
    "unstable": "The timetable is too tight to be stable.",
    "timeout": "The search ran out of time before it met all the requirements.",
}
_SIX = {
    "Efficiency": ("journey-time", "max_journey_extension_percent", "mean_journey_time_s"),
    "Feasibility": ("feasibility", "conflicts", "violated_constraints", "unrealisable_dwell_times"),
    "Occupation": ("occupation", "max_occupation_percent", "max_cui_percent"),
    "Stability": ("max-plus", "min_cycle_time_s", "overloaded_areas"),
    "Robustness": ("monte-carlo", "mean_delay_s", "total_delay_impact_s", "knock_on_delay_s"),
    "Energy": ("energy-use", "energy_saving_percent", "energy_kwh"),
}
"""Each with its usual evaluator, and its indicators by preference."""
_NOT_ASSESSED = "Not assessed: the evaluator {} did not run, or lacked data."
_SOLVER = {"objective": "What the solver minimised", "bound": "No schedule does better"}
FIRST_CAUSES = 5


class Card(NamedTuple):
    title: str
    label: str
    value: str = ""
    unit: str = ""
    norm: str | None = None
    met: bool | None = None
    view: str = ""


class Pointer(NamedTuple):
    text: str
    section: str = ""
    view: str = ""


def verdict(result: m.Result) -> str:
    """The result in one sentence. Trains without tracks are never called conflict-free."""
    plan = result.plan
    if result.proven:
        return "No timetable exists that meets all the requirements."
    if result.status != "ok":
        return _VERDICTS[result.status]
    if plan.conflicts:
        return _VERDICTS["conflicts"]
    if plan.trajectories and result.kpis.get("assessment_gaps"):
        return f"No fault was found. {result.evaluations['check'].verdict}"
    trackless = sum(not is_on_tracks(train, plan) for train in plan.trains)
    if plan.trajectories and not trackless:
        stable = " and within its occupation limits" if plan.occupations and plan.acceptable else ""
        return f"The timetable of {counted(len(plan.trains), 'train')} is conflict-free{stable}."
    if plan.schedule and not plan.trajectories:
        return "The schedule meets every constraint; without tracks, conflicts were not assessed."
    if plan.trains:
        lacking = counted(trackless, "train")
        return f"No fault was found, but {lacking} could not be fully checked on tracks."
    return next(
        (evaluation.verdict for evaluation in result.evaluations.values()), "There is no timetable."
    )


def facts(result: m.Result) -> list[str]:
    plan, found = result.plan, []
    if plan.trains:
        found += [
            counted(len(plan.trains), "train"),
            counted(len({t.line for t in plan.trains}), "line"),
        ]
    elif plan.network:
        found += [
            counted(len(plan.network.events), "event"),
            f"{len(plan.network.activities)} activities",
        ]
    return found + ([f"a period of {plan.period / 60:g} min"] if plan.period else [])


def cards(result: m.Result) -> list[Card]:
    known = {
        indicator.key: (indicator, name)
        for name, evaluation in result.evaluations.items()
        for indicator in evaluation.indicators
        if indicator.value is not None
    }
    found = {title: _one_of_six(title, known, result) for title in _SIX}
    if result.plan.trains:
        return [
            card or Card(title, _NOT_ASSESSED.format(_SIX[title][0]))
            for title, card in found.items()
        ]
    solver = [
        Card(key.capitalize(), label, figure_text(result.figures[key]))
        for key, label in _SOLVER.items()
        if key in result.figures
    ]
    remaining = [_card(title_of(name), indicator, name) for indicator, name in known.values()]
    return [*solver, *([card for card in found.values() if card] or remaining)][:6]


def _one_of_six(
    title: str, known: dict[str, tuple[m.Indicator, str]], result: m.Result
) -> Card | None:
    """The card of one of the six headings. An indicator that fails goes before the usual one."""
    key = next((key for key in _SIX[title][1:] if key in known), None)
    if key is None:
        return None
    usual, evaluator = known[key]
    indicators = (usual, *result.evaluations[evaluator].indicators)
    return _card(
        title,
        next((indicator for indicator in indicators if indicator.met is False), usual),
        evaluator,
    )


def _card(title: str, indicator: m.Indicator, evaluator: str) -> Card:
    value, unit, norm = figure_text(indicator.value or 0), indicator.unit, indicator.norm
    if unit == "s" and 120 <= (indicator.value or 0) < 6 * 3600 and "total" not in indicator.key:
        value, unit = duration(indicator.value or 0), "mm:ss"
        words, _, bound = (norm or "").rpartition(" ")
        norm = f"{words} {duration(float(bound))}" if bound.isdecimal() else norm and f"{norm} s"
    return Card(title, indicator.label, value, unit, norm, indicator.met, title_of(evaluator))


def pointers(result: m.Result) -> Iterator[Pointer]:
    """What the planner should look at, the most pressing first."""
    plan = result.plan
    yield from map(Pointer, result.causes[:FIRST_CAUSES])
    if more := len(result.causes[FIRST_CAUSES:]):
        yield Pointer(f"The run lists {counted(more, 'more cause')}.", "run")
    for remedy in result.remedies:
        yield Pointer(f"This gives a timetable: {remedy.text}", "run")
    if overlaps := [conflict for conflict in plan.conflicts if conflict.first_claim >= 0]:
        longest = max(overlaps, key=lambda conflict: conflict.overlap)
        trains = f"{longest.first} and {longest.second}"
        text = f"The longest overlap is {longest.overlap:.1f} s, of {trains}."
        yield Pointer(text, "trains", longest.second)
    for name, evaluation in result.evaluations.items():
        if any(indicator.met is False for indicator in evaluation.indicators):
            yield Pointer(evaluation.verdict, "findings", title_of(name))
    if plan.occupations:
        area = max(plan.occupations, key=lambda area: area.percent - area.limit)
        place = "over" if area.exceeded else "nearest to"
        figures = f"{area.percent:.1f}%{peak_words(area)} against {area.limit:g}%"
        text = f"{area.name} is {place} its limit: {figures}."
        yield Pointer(text, "occupation", area.name)
    if result.warnings:
        yield Pointer(f"The run gave {counted(len(result.warnings), 'warning')}.", "run")
    if result.assumptions:
        yield Pointer(
            f"The figures rest on {counted(len(result.assumptions), 'assumption')}.", "run"
        )
