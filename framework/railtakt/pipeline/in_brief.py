"""A plan in a few words, for reports of progress."""

from railtakt.model import Plan
from railtakt.pipeline.causes import faults_of
from railtakt.toolkit.reporting.wording import counted


def plan_in_brief(plan: Plan, cost: float | None) -> str:
    """Such as "3 conflicts, cost 1,240". `cost` is that of the plan's schedule."""
    faults = faults_of(plan)
    parts = [counted(faults.conflicts, "conflict")]
    if faults.shortfalls:
        parts.append(f"{faults.shortfalls} late or too close")
    if exceeded := [area.percent for area in plan.occupations if area.exceeded]:
        parts.append(f"occupation {max(exceeded):.0f}%")
    if cost is not None:
        parts.append(f"cost {cost:,.0f}")
    return ", ".join(parts)
