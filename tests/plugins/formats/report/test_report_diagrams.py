from datetime import datetime
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import railtakt
from railtakt import model as m
from railtakt.examples import write_example
from railtakt.pipeline.output.result_folder import write_folder
from railtakt_plugins.formats.report import evaluator_tables, figures, overview, placement
from railtakt_plugins.formats.report.corridors import corridors_of
from railtakt_plugins.formats.report.diagrams.compression import CompressionDiagram
from railtakt_plugins.formats.report.evaluation_views import evaluation_section
from railtakt_plugins.formats.report.plotly_script import plotly_script, trimmed
from railtakt_plugins.formats.report.timetable import ReportTimetable
from result_cases import macro_result, small_result, writing


def seconds(instant):
    return (datetime.fromisoformat(instant) - datetime(2000, 1, 1)).total_seconds()


def examined(result):
    return result.replace(plan=writing(result).examine(result.plan))


def trace(figure, name, kind="scatter"):
    return next(one for one in figure.data if (one.name, one.type) == (name, kind))


def without_tracks(*routes):
    trains = [
        m.Train(
            id=f"t{number}",
            line=f"l{number}",
            calls=[m.Call(point=p, arrival=60 * n, departure=60 * n) for n, p in enumerate(route)],
        )
        for number, route in enumerate(routes)
    ]
    return m.Result(status="ok", scenario=m.Scenario(), plan=m.Plan(period=None, trains=trains))


def test_a_path_is_wrapped_at_the_period():
    line = trace(figures.time_distance(small_result(departures=[550])), "R1")
    drawn = [(seconds(x), y) for x, y in zip(line.x, line.y, strict=True) if x]
    assert {(550, 0), (650, 2), (-50, 0), (50, 2)} <= set(drawn)
    assert all(y == pytest.approx((time + 50) % 600 * 0.02) for time, y in drawn)


@pytest.mark.parametrize("train", ["R1 1", "R1 2"])
def test_an_overlap_across_the_period_is_marked_in_both_trains_times(train):
    result = examined(small_result(departures=(10, 580)))
    overlap = trace(figures.blocking_times(result, train), "Overlap", "bar")
    # The second train holds s0 until 637 s, and the first claims it again at 590 s.
    first = overlap.x.index(0.5)
    assert seconds(overlap.base[first]) == (-10 if train == "R1 1" else 590)
    assert overlap.y[first] == 47_000
    assert len(trace(figures.time_distance(result), "Conflict").x) == 2


@pytest.mark.parametrize(("resource", "time"), [("B – C", 90), ("C – B", 90), ("B", 60)])
def test_a_broken_norm_is_marked_on_its_section_or_at_its_point(resource, time):
    result = without_tracks("ABC", "ABC")
    claims = {"first_claim": -1, "second_claim": -1, "overlap": 9, "shortfall": 9}
    conflict = m.Conflict(resource=resource, first="t0", second="t1", **claims)
    figure = figures.time_distance(result.replace(plan=result.plan.replace(conflicts=[conflict])))
    assert list(map(seconds, trace(figure, "Conflict").x)) == [time]


def test_stairways_hold_the_next_periods_trains_but_no_unentered_section():
    figure = figures.blocking_times(small_result(departures=(100, 550)), "R1 1")
    assert list(map(seconds, trace(figure, "R1 1", "bar").base)) == [80, 130]
    assert list(map(seconds, trace(figure, "R1", "bar").base)) == [-70, -20]


def test_a_possession_lies_between_its_points():
    result = small_result()
    works = m.Possession(tracks=["t"], speed_limit=40, stretch=(1000, 1500))
    service = m.Service(period=600, possessions=[works])
    result = result.replace(scenario=result.scenario.replace(service=service))
    (shape,) = figures.time_distance(result).layout.shapes
    assert (shape.y0, shape.y1) == pytest.approx((0.5, 1.0), abs=0.011)


def test_any_table_of_delays_gives_a_band():
    rows = [("R1 1", "Aberg", 550, 10), ("R1 1", "Bdorf", 50, 40)]
    table = m.Table(title="", columns=("train", "point", "time_s", "p90_delay_s"), rows=rows)
    found = {"vendor": m.Evaluation(verdict="", tables={"events": table})}
    figure = figures.time_distance(small_result(departures=[550]).replace(evaluations=found))
    band = trace(figure, "Delay, 90%")
    assert {(560, 0), (690, 2)} <= {
        (seconds(x), y) for x, y in zip(band.x, band.y, strict=True) if x
    }


def test_a_schedules_windows_are_drawn_after_the_path():
    result = small_result(departures=[100])
    events = [m.Event(id=kind, kind=kind, train="R1 1") for kind in ("departure", "arrival")]
    rows = m.Activities(
        tail=[0], head=[1], lower=[5], upper=[20], weight=[1], kind=[1], minimum=[5]
    )
    network = m.EventNetwork(period=60, step=10, events=events, activities=rows)
    plan = result.plan.replace(network=network, schedule=m.Schedule(times=[10, 20], windows=[1, 3]))
    band = trace(figures.time_distance(result.replace(plan=plan)), "Flexibility")
    corners = {(seconds(x), y) for x, y in zip(band.x, band.y, strict=True) if x}
    assert corners >= {(100, 0), (110, 0), (200, 2), (230, 2)}


@given(st.sets(st.sampled_from(range(0, 1200, 100)), min_size=1), st.sampled_from([None, 1200]))
def test_compressed_trains_follow_each_other_by_their_headway(departures, period):
    result = examined(small_result(period=period, departures=sorted(departures)))
    area = next(area for area in result.plan.occupations if area.kind == "corridor")
    claims, start = CompressionDiagram(ReportTimetable(result)).pushed(area)
    first = np.sort(start[claims.resource == claims.resources.index("s0")])
    assert first == pytest.approx(77 * np.arange(len(departures)))


@pytest.mark.parametrize(("period", "peak"), [(None, (250, 900)), (1200, (850, 1400))])
def test_a_peak_shows_only_its_own_trains(period, peak):
    result = examined(small_result(period=period, departures=(100, 500, 900, 1100)))
    area = next(area for area in result.plan.occupations if area.kind == "corridor")
    claims, start = CompressionDiagram(ReportTimetable(result)).pushed(area.replace(peak=peak))
    first = claims.resource == claims.resources.index("s0")
    order = [claims.trains[train] for train in claims.train[first][np.argsort(start[first])]]
    assert order == (["R1 3", "R1 4", "R1 1"] if period else ["R1 2", "R1 3"])
    assert np.sort(start[first]) == pytest.approx(77 * np.arange(len(order)))


@given(st.lists(st.text("ABCDEFG", min_size=2, max_size=8), min_size=1, max_size=12))
def test_every_leg_is_drawn_on_some_corridor(routes):
    timetable = ReportTimetable(without_tracks(*routes))
    corridors = corridors_of(timetable)
    assert len({one.name for one in corridors}) == len(corridors)
    for journey in timetable.journeys.values():
        runs = (journey.points[calls] for one in corridors for calls, _ in one.runs(journey))
        drawn = {leg for run in runs for leg in pairwise(run)}
        assert drawn >= {(one, other) for one, other in pairwise(journey.points) if one != other}


def test_map_labels_keep_clear_of_each_other():
    edges = np.array([(n, n // 3) for n in range(1, 60)])
    places = placement.fitted(placement.schematic(60, edges), stretch=True)
    sides = placement.labels(places, edges, ["Ten letter"] * 60, range(60))
    centres = np.array([places[n] + np.multiply(side, (47, 16)) for n, side in sides.items()])
    touching = (np.abs(centres[:, None] - centres) < (76, 14)).all(axis=2)
    assert touching.sum() == len(sides) > 40


def test_only_trains_on_tracks_throughout_are_called_conflict_free():
    result = small_result()
    first, second = result.plan.trains
    longer = second.replace(calls=[*second.calls, m.Call(point="C", arrival=900)])
    partly = result.replace(plan=result.plan.replace(trains=[first, longer]))
    assert "is conflict-free" in overview.verdict(result)
    for other in (
        partly,
        without_tracks("AB"),
        macro_result(),
        examined(small_result(departures=(0, 9))),
    ):
        assert "conflict-free" not in overview.verdict(other)
    assert figures.corridors(partly) == ["Aberg – C"]


def test_the_notebook_functions_give_figures_and_suggest_names():
    result = examined(small_result())
    assert trace(figures.speed_profiles(result, "R1 1"), "Limit").y == (72, 72)
    assert max(figures.occupation(result).data[0].x) == pytest.approx(100 * 2 * 77 / 600, abs=0.1)
    assert {one.text for one in figures.network_map(result).layout.annotations} == {
        "Aberg",
        "Bdorf",
    }
    assert (
        figures.track_occupation(without_tracks("AB", "AB"), "A").layout.yaxis.ticktext
        == ("not given",) * 2
    )
    assert figures.time_distance(result, "Aberg - Bdorf").data
    assert len(trace(figures.compression(result, "Aberg - Bdorf"), "R1", "bar").x) >= 4
    for figure in (figures.time_distance, figures.occupation, figures.network_map):
        with pytest.raises(m.InputError, match="the result has no"):
            figure(macro_result())
    with pytest.raises(m.InputError, match='Did you mean "R1 '):
        figures.blocking_times(result, "R11")


@pytest.mark.parametrize(
    ("result", "sections"),
    [
        (small_result(departures=()).replace(status="infeasible"), []),
        (macro_result(), ["schedule", "run"]),
        (without_tracks("ABA", "CC"), ["corridors", "trains", "stations", "map"]),
        (small_result(), ["corridors", "trains", "map"]),
    ],
)
def test_a_report_has_the_views_for_which_there_is_data(tmp_path, result, sections):
    write_folder(result, tmp_path / "out", writing(result, "report"))
    menu = (tmp_path / "out/report.html").read_text(encoding="utf-8").partition("</nav>")[0]
    assert [part.partition('"')[0] for part in menu.split('href="#')[2:]] == sections


def test_the_built_in_evaluators_tables_and_keys_are_the_ones_that_the_report_draws(tmp_path):
    write_example("single-line", tmp_path)
    result = railtakt.run(railtakt.load(tmp_path, ["budget.work=0.05", "pipeline.tuning=[]"]))
    assert all(card.value for card in overview.cards(result))
    views = evaluation_section(result).views
    assert {block["title"] for view in views for block in view.blocks if "figure" in block} == {
        *(f"{chart} by line" for chart in ("Supplements", "Journey times", "Energy")),
        *(
            f"{chart} by {key}"
            for chart in ("Delay", "Delay impact")
            for key in ("line", "station")
        ),
        *("Knock-on delay by line", "Energy by driving", "Utilisation by section"),
    }
    timetable = ReportTimetable(result)
    assert len(list(evaluator_tables.colourings(timetable))) == 2
    assert evaluator_tables.bands(timetable) and evaluator_tables.critical_circuit(timetable)


def charts_of(columns, *rows):
    table = m.Table(title="", columns=columns.split(), rows=rows)
    result = macro_result().replace(
        evaluations={"x": m.Evaluation(verdict="", tables={"t": table})}
    )
    (view,) = evaluation_section(result).views
    return {block["title"]: block["figure"]["data"] for block in view.blocks if "figure" in block}


def test_tables_of_alternatives_and_of_fits_are_drawn_by_their_columns():
    rows = ("a", True, 1, 5), ("b", False, 2, 6), ("c", False, None, 7)
    efficient, beaten = charts_of("result pareto_efficient time_s work_kwh", *rows)["Time and work"]
    assert (efficient["x"], efficient["y"], beaten["text"]) == ([1], [5], ["b"])
    fit = charts_of("run position_m observed_s fitted_s", ("r", 100, 10, 10.5), ("r", 300, 20, 19))
    assert fit["Errors along the run"][1]["y"] == [0.5, -1]
    spread = charts_of("run cruising mean_error_s", (1, 0.9, 0.3), (2, 0.95, 0.3))
    assert {title: sum(data[0]["y"]) for title, data in spread.items()} == {
        "Distribution: cruising": 2
    }


def test_fitted_distributions_are_drawn_and_undetermined_values_are_not():
    columns = "formation quantity family value observed_density fitted_density"
    drawn = charts_of(columns, ("F", "c0", "normal", 0.4, 0, 1), ("F", "c0", "normal", 0.5, 8, 7))
    shaded, line = drawn["Distribution: starting effort c0"]
    assert (shaded["y"], line["y"], line["name"]) == ([0, 8], [1, 7], "F: normal")
    assert not charts_of("run r0 undetermined mean_error_s", (1, 2, "r0", 0), (2, 3, "r0", 0))


def test_plotly_is_embedded_without_its_maps_and_with_its_licence():
    script = plotly_script()
    assert 'name:"bar"' in script and 'name:"scattergeo"' not in script
    assert "Licensed under the MIT license" in script[:300]
    unknown = script.replace(".register([", ".enrol([")
    assert trimmed(unknown) == unknown
