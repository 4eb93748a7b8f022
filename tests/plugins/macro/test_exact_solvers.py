from typing import get_args

import pytest
from hypothesis import given, settings

from networks import brute_force, lintim_test, network_of, only, small_networks, solve
from railtakt_plugins.macro.cycle_milp.option_values import BackEnd, Basis

NETWORKS = small_networks(optional_lines=True) | small_networks()
EXACT = [("cp-sat", {}), *(("cycle-milp", {"back_end": name}) for name in get_args(BackEnd))]


@pytest.mark.parametrize(("solver", "options"), EXACT, ids=str)
@settings(max_examples=15)
@given(NETWORKS)
def test_agrees_with_brute_force(solver, options, network):
    solution, least = solve(solver, network, options=options), brute_force(network)
    if least is None:
        assert solution.status == "infeasible"
        assert brute_force(only(network, solution.core)) is None
        for spared in solution.core:
            assert brute_force(only(network, set(solution.core) - {spared})) is not None
    else:
        assert solution.status == "optimal"
        assert not len(network.violated(solution.schedule))
        assert network.cost(solution.schedule) == pytest.approx(least)
        assert solution.bound == pytest.approx(least)


@pytest.mark.parametrize(("solver", "options"), EXACT, ids=str)
def test_proves_the_known_optimum_of_lintims_instance(shared, solver, options):
    network = lintim_test(shared)
    solution = solve(solver, network, options=options, work=10)
    assert (solution.status, network.cost(solution.schedule)) == ("optimal", 1030)
    assert solution.bound == 1030


@pytest.mark.parametrize("basis", get_args(Basis))
def test_every_cycle_basis_gives_the_same_optimum(basis):
    pairs = [(a, b) for a in range(5) for b in range(a)]
    network = network_of(9, [(a, b, a + b, a + b + 7 - b, 1 + a * b) for a, b in pairs])
    solution = solve("cycle-milp", network, options={"cycle_basis": basis, "back_end": "highs"})
    assert network.cost(solution.schedule) == solution.bound == brute_force(network)
