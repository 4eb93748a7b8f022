"""Norms and signalling that ask no more of a new timetable than today's timetable keeps."""

import math
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from railtakt.model import LinePlan, Result
from railtakt.pipeline.assessment import assess
from railtakt.pipeline.loading.project import LoadedProject, assemble

_DWELLS_S = (35, 30, 25, 20, 15)
"""The least dwells that are tried, from the usual norm down."""
_CAB_SIGNALLING = "etcs-2"


def with_rules_of_today(
    data: Mapping[str, Any],
    plan: LinePlan,
    place: str,
    observers: Iterable[object],
    remark: Callable[[str], None],
) -> dict[str, Any]:
    """A project's keys, with each default eased that today's trains break. Stated keys stay."""

    def load(**slots: object) -> LoadedProject:
        pipeline = data.get("pipeline", {}) | {"evaluators": ["feasibility", "occupation"]} | slots
        return assemble({**data, "pipeline": pipeline}, Path(), place, (), observers)

    project, eased, norms = load(), dict(data), dict[str, Any]()
    usual, settings = project.scenario.service.norms, project.settings
    least, today = _least_dwell(project, observers)
    if least < usual.dwell[0]:
        norms["dwell"] = [least, round(usual.dwell[1])]
        remark(f"Today's times need a least dwell of {least:g} s, so norms.dwell has that.")
    if _occupation(today) > 100 and "signalling" not in settings.pipeline.model_fields_set:
        in_cab = _assessed(load(signalling=_CAB_SIGNALLING), least, observers)
        if _occupation(in_cab) <= 100:
            remark(
                f"Today's trains need {_occupation(today):.0f}% of the time under lineside "
                f"signals, so pipeline.signalling is {_CAB_SIGNALLING}. Correct it if need be."
            )
            eased["pipeline"] = data.get("pipeline", {}) | {"signalling": _CAB_SIGNALLING}
            today = in_cab
    occupation = _occupation(today)
    if occupation > usual.max_occupation and "max_occupation" not in data.get("norms", {}):
        norms["max_occupation"] = min(5 * math.ceil(occupation / 5), 100)
        remark(
            f"Today's highest occupation is {occupation:.0f}%, so norms.max_occupation is "
            f"{norms['max_occupation']}%."
            + " Check the signalling: today's trains do not fit under it."
            * (occupation > 100)
        )
    if plan.period and any(line.turns_at for line in plan.lines):
        shortest = math.floor(min([usual.turnaround[0], *_short_times(today, "turnaround")]))
        norms["turnaround"] = [shortest, round(max(usual.turnaround[1], shortest + plan.period))]
    return eased | {"norms": norms | data.get("norms", {})}


def _least_dwell(project: LoadedProject, observers: Iterable[object]) -> tuple[float, Result]:
    """The longest least dwell that leaves the fewest shortfalls, and the assessment under it."""
    least = project.scenario.service.norms.dwell[0]
    best = _assessed(project, least, observers)
    stated = "dwell" in project.settings.norms.model_fields_set
    for dwell in [dwell for dwell in _DWELLS_S if dwell < least and not stated]:
        if not (short := _short_times(best, "run", "dwell")):
            break
        if len(_short_times(trial := _assessed(project, dwell, observers), "run", "dwell")) < len(
            short
        ):
            least, best = dwell, trial
    return least, best


def _assessed(project: LoadedProject, least_dwell: float, observers: Iterable[object]) -> Result:
    stages, service = project.stages(observers), project.scenario.service
    norms = service.norms.replace(dwell=(least_dwell, service.norms.dwell[1]))
    stages.scenario = stages.scenario.replace(service=service.replace(norms=norms))
    return assess(stages)


def _occupation(result: Result) -> float:
    return result.kpis.get("max_occupation_percent") or 0


def _short_times(result: Result, *activities: str) -> list[float]:
    """The scheduled seconds of each activity of these kinds that is too short."""
    table = result.evaluations["check"].tables["shortfalls"]
    kind, seconds = map(table.columns.index, ("activity", "scheduled_s"))
    return [float(row[seconds] or 0) for row in table.rows if row[kind] in activities]
