"""Conflict detection: a sweep over the blocking times of each resource."""

from railtakt.hookspecs import Plugin, hookimpl
from railtakt.model import Conflict, Plan
from railtakt.toolkit.conflicts.buffers import conflicts_of
from railtakt.toolkit.conflicts.claims import Claims, overlaps, sharing


class SweepDetector(Plugin):
    """Finds every overlap of blocking times, modulo the period if there is one."""

    @hookimpl
    def detect(self, plan: Plan) -> list[Conflict]:
        claims = Claims.of(plan)
        pairs = overlaps(claims, plan.period)
        return conflicts_of(claims, pairs.where(~sharing(plan, claims, pairs)), plan.period)
