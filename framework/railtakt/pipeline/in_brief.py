"""A plan in a few words, for reports of progress."""

from railtakt.model import Plan
from railtakt.pipeline.criteria import Verdict
from railtakt.toolkit.reporting.wording import counted


def plan_in_brief(plan: Plan, verdict: Verdict, cost: float | None) -> str:
    """A summary such as "3 conflicts, cost 1,240". `cost` is that of the plan's schedule."""
    parts = [counted(len(plan.conflicts), "conflict")]
    if unmet := verdict.distance[1]:
        parts.append(f"{unmet:.0f} late or too close")
    if exceeded := [area.percent for area in plan.occupations if area.exceeded]:
        parts.append(f"occupation {max(exceeded):.0f}%")
    if cost is not None:
        parts.append(f"cost {cost:,.0f}")
    return ", ".join(parts)
