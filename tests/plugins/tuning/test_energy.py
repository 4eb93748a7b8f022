"""The `energy` tuning and the `energy-use` evaluator, on a slow train that a fast one follows."""

import numpy as np
import pytest

import railtakt
from internals import stages_of
from railtakt import model as m
from railtakt_plugins.tuning import energy
from timetables import corridor, gaps, line, overlaps, project

SKETCH = corridor(("A", 0), ("B", 9), ("C", 21))
LINES = [
    line("Fast", "A", "C", both_directions=False),
    line("Slow", "A", "B", "C", both_directions=False, formation="Slow"),
]
NORMS = {"min_supplement": 15, "max_journey_extension": 30, "max_occupation": 100}


@pytest.fixture(scope="module")
def stages_with(tmp_path_factory):
    def make(norms=None, **options):
        keys = {"norms": NORMS | (norms or {}), "plugins": {"energy": options}}
        folder = tmp_path_factory.mktemp("energy")
        return stages_of(project(folder, SKETCH, *LINES, **keys))

    return make


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    """With the two trains far apart."""
    made = project(tmp_path_factory.mktemp("plan"), SKETCH, *LINES, norms=NORMS)
    return platoon(stages_of(made), railtakt.run(made).plan, 600)


def tuned(stages, plan):
    return stages.call("tuning", "energy", plan=plan)


def kwh(plan):
    return sum(one.profile.energy for one in plan.trajectories.values()) / 3.6e6


def times(plan):
    return [t or 0 for one in plan.trains for c in one.calls for t in (c.arrival, c.departure)]


def least_gap(plan):
    return min(gaps(plan))[0]


def platoon(stages, plan, gap):
    """The slow train, with the fast one this gap behind it where they are closest."""
    fast, slow = (plan.trajectories[one.id] for one in plan.trains)
    left = dict(zip(slow.stairway.resources, slow.stairway.end, strict=True))
    claims = zip(fast.stairway.resources, fast.stairway.start, strict=True)
    shift = max(left[name] - start for name, start in claims if name in left) + gap
    moved = {plan.trains[0].id: fast.profile.shifted(shift)}
    return stages.replan(plan.replace(network=None, schedule=None), moved)


def test_tuning_saves_energy_and_keeps_every_time(stages_with, plan):
    better = tuned(stages_with(), plan)
    assert kwh(better) < 0.99 * kwh(plan)
    assert times(better) == pytest.approx(times(plan), abs=1e-3)
    assert all(m.Regime.COAST in one.profile.regime for one in better.trajectories.values())


def test_free_passing_times_save_more(stages_with, plan):
    assert kwh(tuned(stages_with(passes="none"), plan)) < kwh(tuned(stages_with(), plan))


def test_a_passing_time_that_the_service_asks_for_is_always_kept(stages_with, plan):
    name = plan.trains[0].id
    fast, passed = plan.trajectories[name], plan.trains[0].calls[1]
    run = fast.run.replace(itinerary=fast.run.itinerary.replace(timed=[passed.point]))
    asked = plan.replace(trajectories=plan.trajectories | {name: fast.replace(run=run)})
    stages = stages_with(passes="none")
    free, held = (tuned(stages, one).trains[0].calls[1].arrival for one in (plan, asked))
    assert abs(free - passed.arrival) > 1
    assert held == pytest.approx(passed.arrival, abs=1e-3)


def test_the_number_of_threads_changes_nothing(stages_with, plan):
    stages, found = stages_with(), []
    tight = platoon(stages, plan, 0.5)
    for threads in (1, 4):
        stages.budget = stages.budget.replace(threads=threads)
        found.append(tuned(stages, tight))
    assert found[0] == found[1]


def test_a_shifted_train_reuses_its_blocking_times_and_another_profile_does_not(stages_with, plan):
    stages, name = stages_with(), plan.trains[0].id
    own, coasting = (one.trajectories[name].profile for one in (plan, tuned(stages, plan)))
    for profile in (own, own.shifted(77), coasting):
        reused, fresh = (
            one.replan(plan, {name: profile}).trajectories[name].stairway
            for one in (stages, stages_with())
        )
        assert [*reused.start, *reused.end] == pytest.approx([*fresh.start, *fresh.end])


def test_a_profile_is_narrowed_until_it_causes_no_conflict(stages_with, plan):
    stages = stages_with()
    tight = platoon(stages, plan, 0.5)
    free = {name: one.profile for name, one in tuned(stages, plan).trajectories.items()}
    free = {
        name: one.shifted(tight.trajectories[name].profile.time[0] - one.time[0])
        for name, one in free.items()
    }
    assert overlaps(stages.replan(tight, free))
    better = tuned(stages, tight)
    assert not overlaps(better)
    assert kwh(tuned(stages, plan)) < kwh(better) < 0.99 * kwh(tight)


def test_buffers_are_kept(stages_with, plan):
    stages = stages_with(min_buffer=30)
    assert least_gap(tuned(stages, platoon(stages, plan, 31))) > 29.99
    assert least_gap(tuned(stages, platoon(stages, plan, 10))) > 9.99


def test_occupation_stays_within_its_limit(stages_with, plan):
    def highest(plan):
        return max(area.percent for area in plan.occupations)

    limit = highest(plan) + 0.01
    assert highest(tuned(stages_with(), plan)) > limit
    stages = stages_with(norms={"max_occupation": limit})
    better = tuned(stages, stages.examine(plan))
    assert highest(better) <= limit + 1e-6
    assert kwh(better) < kwh(plan)


@pytest.mark.parametrize("rounds", [0, 3])
def test_a_train_that_cannot_be_narrowed_cruises(stages_with, plan, monkeypatch, rounds):
    monkeypatch.setattr(energy.TunedTrain, "limit_times", lambda *_: None)
    monkeypatch.setattr(energy.TunedTrain, "limit_speed", lambda *_: None)
    monkeypatch.setattr(energy, "_NARROWING_ROUNDS", 0)
    monkeypatch.setattr(energy, "_PARTLY_UNTUNED_ROUNDS", rounds)
    stages = stages_with()
    assert not overlaps(tuned(stages, platoon(stages, plan, 0.5)))


def test_net_energy_lists_what_it_lacks(stages_with, plan):
    stages = stages_with(minimise="net")
    tuned(stages, plan)
    assert any("has no regeneration" in sentence for sentence in stages.assumptions)


def test_the_evaluator_foresees_what_tuning_saves(stages_with, plan):
    stages = stages_with()
    better = tuned(stages, plan)
    before, after = (
        {one.key: one.value for one in stages.call("evaluators", "energy-use", plan=p).indicators}
        for p in (plan, better)
    )
    fastest = sum(one.run.fastest.energy for one in plan.trajectories.values()) / 3.6e6
    keys = [f"energy_{name}_kwh" for name in ("fastest", "reduced_speed", "optimal")]
    for figures in (before, after):
        found = [figures[key] for key in keys]
        assert found == pytest.approx([fastest, kwh(plan), kwh(better)], rel=1e-4)
    assert before["energy_saving_percent"] == 0
    assert np.isclose(
        after["energy_saving_percent"], 100 * (1 - kwh(better) / kwh(plan)), atol=0.01
    )


def test_the_evaluator_has_nothing_to_say_without_tracks(stages_with):
    assert stages_with().call("evaluators", "energy-use", plan=m.Plan(period=3600)) is None
