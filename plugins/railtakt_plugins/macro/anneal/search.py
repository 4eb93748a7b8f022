"""Divides the work between annealing and CP-SAT, which takes small networks and proofs."""

import time

from railtakt.model import Schedule, Solution
from railtakt_plugins._shared.periodic.effort import OVERTIME
from railtakt_plugins._shared.periodic.incumbent import Incumbent, fitted

EXACT_LINKS = 100
"""A network with at most this many links is small: CP-SAT goes first, and may prove it."""
EXACT_SHARE = 0.25
"""Of the budget, what CP-SAT gets for a small network."""
PROOF_SHARE = 0.2
"""The share of the budget that CP-SAT gets when the first descent ends with breaches."""
WORK_OF_A_PROOF = 1.5
MODERATE_LINKS = 2500
"""With no more links, a caller that can try other routes gets that much work for a proof."""
WORK_OF_A_LINK = 1e-4
"""What CP-SAT needs just to take the network in."""
LOADING_SHARE = 0.25
"""Of a time limit, the most that loading or compiling the kernels may use up."""


def run(best: Incumbent, start: Schedule | None) -> Solution:
    with best.effort.until_interrupted():
        start = fitted(start, best.network)
        best.offer(start)
        small, broken_start = len(best.links) <= EXACT_LINKS, start and not best.schedule
        settled = (small or broken_start) and _settled_exactly(best, start, small)
        if not (settled or best.proven or best.effort.interrupted):
            _anneal(best)
    return best.solution()


def _settled_exactly(best: Incumbent, start: Schedule | None, small: bool) -> bool:
    """Whether CP-SAT leaves nothing to do. A mended start keeps its orders, and so is final."""
    from railtakt_plugins._shared.periodic.sat import whole
    from railtakt_plugins._shared.periodic.sat.first_schedule import begin

    if begin(best, start):
        return True
    if small and best.schedule and not best.proven and best.effort.allows():
        whole.minimise(best, best.effort.share(EXACT_SHARE))
    return best.core is not None


def _anneal(best: Incumbent) -> None:
    effort, started = best.effort, time.monotonic()
    effort.detail = "loading the kernels, which are compiled on first use"
    effort.report()
    from railtakt_plugins.macro.anneal.population import Population, load_kernels

    load_kernels()
    if limit := effort.budget.time_limit:
        effort.refund(max(time.monotonic() - started - LOADING_SHARE * limit, 0))
    population = Population(best)
    if not population.begin() and effort.allows():
        best.nearest = population.nearest()
        _look_for_a_proof(best, best.nearest)
    if best.core is not None:
        return
    population.cool_fresh()
    if not best.schedule:
        population.warm_again(part=0.5)
        best.nearest = population.nearest()
    if not best.schedule and effort.allows(OVERTIME):
        from railtakt_plugins._shared.periodic.sat import whole
        from railtakt_plugins._shared.periodic.sat.first_schedule import begin

        whole.refute_near(best, effort.work_left(OVERTIME) / 2, population.nearest())
        if best.core is None:
            begin(best, population.nearest())
    if best.schedule:
        population.warm_again()
        population.polish()


def _look_for_a_proof(best: Incumbent, almost: Schedule) -> None:
    """Let CP-SAT look briefly for a contradiction, on which annealing would waste the budget."""
    work = best.effort.share(PROOF_SHARE)
    if best.effort.budget.most_work and len(best.links) <= MODERATE_LINKS:
        work = max(work, min(WORK_OF_A_PROOF, best.effort.work_left(OVERTIME) / 2))
    if work >= WORK_OF_A_LINK * len(best.links):
        from railtakt_plugins._shared.periodic.sat import whole

        whole.refute_near(best, work / 4, almost)
        if best.core is None:
            whole.find_any(best, work, almost=almost)
