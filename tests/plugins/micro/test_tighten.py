from railtakt import hookimpl
from railtakt.model import ActivityKind
from railtakt.toolkit.network.activity_list import rows_of, table_of
from timetables import corridor, line, overlaps, timetabled

ONE_WAY = {"both_directions": False}
PLAIN = corridor(("A", 0), ("B", 6, {"kind": "halt"}), ("C", 12))


class WithoutHeadways:
    @hookimpl(wrapper=True)
    def aggregate(self):
        network = yield
        rows = [row for row in rows_of(network.activities) if row.kind != ActivityKind.HEADWAY]
        return network.replace(activities=table_of(rows))


def test_loop_finds_the_headways_that_the_network_lacks(tmp_path):
    lines = line("R", "A", "B", "C", **ONE_WAY), line("IC", "A", "C", **ONE_WAY)
    result = timetabled(tmp_path, PLAIN, *lines, observers=[WithoutHeadways()])
    assert result.rounds[0].conflicts > 0
    assert result.rounds[-1].action == "tighten"
    assert result.status == "ok"
    assert not overlaps(result.plan)


def test_loop_that_runs_out_of_rounds_names_trains_and_place(tmp_path):
    lines = line("R", "A", "C", **ONE_WAY), line("IC", "A", "C", **ONE_WAY)
    budget = {"max_iterations": 1, "work": 0.3}
    result = timetabled(tmp_path, PLAIN, *lines, observers=[WithoutHeadways()], budget=budget)
    assert result.status == "conflicts"
    assert all(word in result.causes[0] for word in ("R-out-1", "IC-out-1", "the track", "at 00:"))


def mixed_traffic(folder, limit):
    lines = line("R", "A", "C", formation="Slow", **ONE_WAY), line("IC", "A", "C", **ONE_WAY)
    norms = {"max_occupation": limit, "max_supplement": 80, "max_journey_extension": 80}
    return timetabled(folder, PLAIN, *lines, period="20min", norms=norms)


def test_over_occupation_is_relaxed_by_slowing_the_fast_train(tmp_path):
    free = mixed_traffic(tmp_path, 100)
    limit = free.rounds[0].max_occupation - 5
    result = mixed_traffic(tmp_path, limit)
    assert result.status == "ok"
    assert result.rounds[-1].action == "relax"
    assert max(area.percent for area in result.plan.occupations) <= limit
    slower, faster = (one.plan.trajectories["IC-out-1"].profile.duration for one in (result, free))
    assert slower > faster


def test_occupation_that_cannot_be_met_is_unstable_and_keeps_its_plan(tmp_path):
    result = mixed_traffic(tmp_path, 10)
    assert result.status == "unstable"
    assert "over its limit of 10%" in result.causes[0]
    assert len(result.plan.trains) == 2
    assert not overlaps(result.plan)
