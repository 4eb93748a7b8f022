"""The indicators of several results side by side, and which of them no other beats."""

import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, Self

from railtakt.model import Evaluation, Indicator, InputError, Plan, Result, Scenario, Table
from railtakt.model.naming import listing, suggestion

_CRITERIA = (
    ("extra_trains",),
    ("passenger_travel_time_s", "mean_journey_extension_percent", "mean_journey_time_s"),
    ("max_occupation_percent", "network_occupation_percent", "max_cui_percent"),
    ("mean_delay_s", "total_delay_impact_s", "knock_on_delay_s"),
    ("energy_kwh",),
)
"""Capacity, journey time, occupation, robustness and energy. Each uses the first key all have."""
_MORE_IS_BETTER = ("punctuality", "margin", "buffer", "recovery", "saving", "extra")


class Alternative(NamedTuple):
    """What a comparison needs of a result."""

    status: str
    indicators: dict[str, Indicator]

    @classmethod
    def of(cls, result: Result) -> Self:
        figures = [
            Indicator(key=key, label=key.replace("_", " ").capitalize(), value=value)
            for key, value in result.figures.items()
        ]
        return cls(
            result.status,
            {indicator.key: indicator for indicator in (*figures, *result.indicators)},
        )

    def value(self, key: str) -> float | None:
        return self.indicators[key].value if key in self.indicators else None


def load_alternatives(folders: Sequence[Path]) -> dict[str, Alternative]:
    """Load result folders, each named by as much of its path as tells it from the others."""
    parts = [Path(os.path.abspath(folder)).parts for folder in folders]  # noqa: PTH100 - keeps links
    if len(folders) < 2 or len(set(parts)) < len(parts):
        raise InputError("Name two or more result folders to compare, each of them once.")
    depth = next(
        depth
        for depth in range(1, max(map(len, parts)) + 1)
        if len({path[-depth:] for path in parts}) == len(parts)
    )
    return {
        Path(*path[-depth:]).as_posix(): Alternative.of(Result.load(folder))
        for path, folder in zip(parts, folders, strict=True)
    }


def compare(alternatives: Mapping[str, Alternative], by: Sequence[str] = ()) -> Result:
    """A result with no plan, whose evaluation `compare` holds the comparison.

    `by` names the criteria, each as KEY, KEY:min or KEY:max.
    """
    signs = dict(_criterion(text, alternatives) for text in by) or _usual_criteria(alternatives)
    beaten_by = _beaten_by(alternatives, signs)
    efficient = [name for name, better in beaten_by.items() if not better]
    keys = {
        key: indicator
        for alternative in alternatives.values()
        for key, indicator in alternative.indicators.items()
    }
    indicators = Table(
        title="Indicators side by side",
        columns=("key", "indicator", "unit", *alternatives),
        rows=tuple(
            (
                key,
                indicator.label,
                indicator.unit,
                *(alternative.value(key) for alternative in alternatives.values()),
            )
            for key, indicator in keys.items()
        ),
    )
    ranking = Table(
        title="Alternatives",
        columns=("result", "status", "pareto_efficient", "beaten_by", *signs),
        rows=tuple(
            (
                name,
                alternative.status,
                name in efficient,
                listing(beaten_by[name]),
                *map(alternative.value, signs),
            )
            for name, alternative in alternatives.items()
        ),
    )
    verdict = f"Pareto-efficient by {', '.join(signs) or 'status'}: {', '.join(efficient)}."
    if all(alternative.status != "ok" for alternative in alternatives.values()):
        verdict = f"None of them meets its hard requirements. {verdict}"
    evaluation = Evaluation(
        verdict=verdict,
        indicators=(
            Indicator(key="pareto_efficient", label="Efficient results", value=len(efficient)),
        ),
        tables={"alternatives": ranking, "indicators": indicators},
    )
    return Result(
        status="ok",
        scenario=Scenario(),
        plan=Plan(period=None),
        evaluations={"compare": evaluation},
    )


def _usual_criteria(alternatives: Mapping[str, Alternative]) -> dict[str, int]:
    """A result that is not `ok` may lack figures; that must not take them from the others."""
    every = list(alternatives.values())
    judged = [alternative for alternative in every if alternative.status == "ok"] or every
    is_macro = not any("max_occupation_percent" in alternative.indicators for alternative in judged)
    shared = (
        next(
            (
                key
                for key in keys
                if all(alternative.value(key) is not None for alternative in judged)
            ),
            None,
        )
        for keys in ((("objective",), *_CRITERIA) if is_macro else _CRITERIA)
    )
    return dict(_criterion(key, alternatives) for key in shared if key)


def _criterion(text: str, alternatives: Mapping[str, Alternative]) -> tuple[str, int]:
    """The key, and the sign that makes less of it better."""
    key, _, goal = text.partition(":")
    known = [key for alternative in alternatives.values() for key in alternative.indicators]
    if key not in known:
        raise InputError(f'--by: no indicator "{key}" in these results.{suggestion(key, known)}')
    if goal not in ("", "min", "max"):
        raise InputError(f'--by: "{goal}" is no goal. Write {key}:min or {key}:max.')
    most = goal == "max" if goal else any(word in key.split("_") for word in _MORE_IS_BETTER)
    return key, -1 if most else 1


def _beaten_by(
    alternatives: Mapping[str, Alternative], signs: Mapping[str, int]
) -> dict[str, list[str]]:
    """A result that meets its hard requirements beats any that does not; a gap counts as worst."""
    costs = {
        name: [
            math.inf if (value := alternative.value(key)) is None else sign * value
            for key, sign in signs.items()
        ]
        for name, alternative in alternatives.items()
    }

    def beats(challenger: str, holder: str) -> bool:
        sound = [alternatives[name].status == "ok" for name in (challenger, holder)]
        if sound[0] != sound[1]:
            return sound[0]
        pairs = zip(costs[challenger], costs[holder], strict=True)
        return costs[challenger] != costs[holder] and all(mine <= theirs for mine, theirs in pairs)

    return {name: [rival for rival in costs if beats(rival, name)] for name in costs}
