"""Reading the timetable of railML 2."""

import random

import pytest

import railtakt
from railml_cases import VERSION_2, read, said, saved
from railtakt.model import InputError
from railtakt_plugins.formats.railml import trains as assembly

HEAD = VERSION_2[: VERSION_2.index(" <trainParts>")]
HOUR = 3600


def call(point, arrival=None, departure=None, kind="stop", more=""):
    pairs = (("arrival", arrival), ("departure", departure))
    times = " ".join(f'{key}="{value}"' for key, value in pairs if value)
    marked = f'ocpType="{kind}"' if kind else ""
    return f'<ocpTT ocpRef="{point}" {marked}><times scope="scheduled" {times} {more}/></ocpTT>'


def part(name, *calls, formation="unit", days=None, more=""):
    period = f'<operatingPeriodRef ref="{days}"/>' if days else ""
    return (
        f'<trainPart id="{name}" {more}><formationTT formationRef="{formation}"/>{period}'
        f"<ocpsTT>{''.join(calls)}</ocpsTT></trainPart>"
    )


def leg(name, start, end, hour, **keys):
    return part(name, call(start, None, f"{hour}:10"), call(end, f"{hour}:50"), **keys)


def train(name, *sequences, kind="operational"):
    """Each sequence is the ids of coupled parts. They are written last first."""
    steps = [
        f'<trainPartSequence sequence="{number}">'
        + "".join(f'<trainPartRef ref="{ref}"/>' for ref in refs.split())
        + "</trainPartSequence>"
        for number, refs in enumerate(sequences, 1)
    ]
    return f'<train id="{name}" type="{kind}">{"".join(reversed(steps))}</train>'


@pytest.fixture
def timetable(tmp_path):
    def build(parts, trains=(), more="", head=HEAD, **options):
        body = f"<trainParts>{''.join(parts)}</trainParts><trains>{''.join(trains)}</trains>{more}"
        return read(saved(tmp_path, f"{head}{body}</timetable></railml>"), **options)

    return build


def rows(one):
    return [(c.point, c.arrival, c.departure, c.stops) for c in one.calls]


def test_a_call_keeps_its_track_by_reference_or_by_name_and_its_least_dwell(tmp_path):
    (one,) = read(saved(tmp_path, VERSION_2)).timetable
    assert (one.id, one.line, one.formation) == ("R1", "R", "f")
    assert [(c.track, c.min_dwell) for c in one.calls] == [("main", None), ("far", 65)]


def test_passes_stay_passes_and_untimed_points_stay_untimed(timetable):
    calls = [call("A", None, "01:00:00.25"), call("B", kind="pass")]
    calls += [call("C", "01:04", "01:05", "pass"), call("D", None, "01:06"), call("E", "01:07")]
    scenario = timetable([part("p", *calls)], [train("t", "p")])
    assert rows(scenario.timetable[0]) == [
        ("A", None, 3600.25, True),
        ("B", None, None, False),
        ("C", 3900, 3900, False),
        ("D", None, 3960, True),
        ("E", 4020, None, True),
    ]
    assert said(scenario.warnings, 'dwells at its pass of "C"')


def test_an_unmarked_call_is_a_stop_only_if_it_dwells_or_ends_the_run(timetable):
    times = [(None, "1:00"), ("1:05", "1:05"), ("1:10", "1:11"), ("1:15", None)]
    scenario = timetable([part("p", *(call("A", *pair, kind=None) for pair in times))])
    assert [c.stops for c in scenario.timetable[0].calls] == [True, False, True, True]


def test_time_zones_are_brought_to_the_first(timetable):
    calls = call("A", None, "05:10:00.0000000+01:00"), call("B", "04:40:00Z")
    (one,) = timetable([part("p", *calls)]).timetable
    assert (one.calls[0].departure, one.calls[1].arrival) == (5 * HOUR + 600, 5 * HOUR + 2400)


@pytest.mark.parametrize("seed", range(10))
def test_times_run_on_through_midnight_with_or_without_day_offsets(timetable, seed):
    rng = random.Random(seed)
    times = [rng.randrange(80000, 86400)]
    for _ in range(15):
        times.append(times[-1] + rng.choice([1, 60, 4000, 40000]))
    calls = []
    for pair in zip(times[:-1:2], times[1::2], strict=True):
        clocks = [f"{t // HOUR % 24:02}:{t // 60 % 60:02}:{t % 60:02}" for t in pair]
        days = [
            f'{key}Day="{t // 86400}"'
            for key, t in zip(("arrival", "departure"), pair, strict=True)
        ]
        calls.append(
            call("A", *clocks, more=" ".join(one for one in days if rng.random() < seed / 9))
        )
    calls[0] = call("A", None, f"{times[0] // HOUR}:{times[0] // 60 % 60:02}:{times[0] % 60:02}")
    (one,) = timetable([part("p", *calls)]).timetable
    assert [t for c in one.calls for t in (c.arrival, c.departure)] == [None, times[0], *times[2:]]


def test_a_time_that_falls_a_little_is_a_fault_and_not_the_next_day(timetable):
    scenario = timetable([part("p", call("A", None, "08:10"), call("B", "08:05"))])
    assert scenario.timetable[0].calls[1].arrival == 8 * HOUR + 300
    assert said(scenario.warnings, "backward, by 300 s")


def test_parts_in_sequence_are_one_train_with_its_longest_formation(timetable):
    parts = [leg("p", "A", "B", 23), leg("q", "B", "C", 0, formation="f")]
    scenario = timetable(parts, [train("t", "p", "q"), train("c", "p", "q", kind="commercial")])
    (one,) = scenario.timetable
    assert rows(one) == [
        ("A", None, 83400, True),
        ("B", 85800, 87000, True),
        ("C", 89400, None, True),
    ]
    assert one.formation == "f"
    assert said(scenario.assumptions, "formation changes")


@pytest.mark.parametrize("branch", [train("u", "q"), train("u", "q", "s")])
def test_coupled_parts_run_once_as_a_longer_train(timetable, branch):
    parts = [
        leg("p", "A", "B", 1),
        leg("q", "D", "B", 1),
        leg("r", "B", "C", 2),
        leg("s", "B", "C", 2),
    ]
    trains = [train("t", "p", "r s"), branch, train("through", "q", "s", kind="commercial")]
    scenario = timetable(parts, trains)
    main, joining = scenario.timetable
    assert [c.point for c in main.calls] == ["A", "B", "C"]
    assert ([c.point for c in joining.calls], joining.next_trains) == (["D", "B"], ("t",))
    both = next(one for one in scenario.rolling_stock.formations if one.id == main.formation)
    assert (both.length, both.mass) == (100, 200_000)
    assert both.tractive_effort[0][1] == pytest.approx(2 * 0.6 * 100_000)


def test_a_part_may_state_its_own_length(timetable):
    scenario = timetable([leg("p", "A", "B", 1, formation='unit" length="120')])
    formations = {one.id: one for one in scenario.rolling_stock.formations}
    own = formations[scenario.timetable[0].formation]
    assert (own.length, own.mass, formations["unit"].length) == (120, 100_000, 50)


def test_a_part_may_state_its_own_speed_and_what_its_engine_hauls(timetable):
    scenario = timetable([leg("p", "A", "B", 1, formation='f" speed="72" load="900')])
    own = scenario.rolling_stock.formations[-1]
    assert own.id == scenario.timetable[0].formation == "f 980t 72km/h"
    assert (own.mass, own.max_speed) == pytest.approx((980_000, 20))
    assert said(scenario.warnings, "much heavier", "length")


@pytest.mark.parametrize(
    "description",
    [
        '<stopDescription><platformEdgeRef ref="p"/></stopDescription>',
        '<stopDescription stopPostRef="post"/>',
        '<stopDescription><trackInfo track="1"/></stopDescription>',
        '<stopDescription><trackInfo track="1a"/></stopDescription>',
    ],
)
def test_a_stop_may_give_its_track_in_its_description(timetable, description):
    post = '<stopPosts><stopPost id="post" pos="290"/></stopPosts></ocsElements>'
    head = HEAD.replace("</ocsElements>", post).replace('id="p" pos', 'id="p" name="1a" pos')
    first = call("A", None, "1:00").replace("</ocpTT>", f"{description}</ocpTT>")
    (one,) = timetable([part("p", first, call("B", "1:10"))], head=head).timetable
    assert one.calls[0].track == "main"


def test_a_platform_pins_a_train_whose_tracks_come_from_another_file(tmp_path):
    platform = '><stopDescription><platformEdgeRef ref="p"/></stopDescription>'
    saved(tmp_path, VERSION_2.replace('trackInfo="1">', platform))
    parts = ('"infrastructure", "rolling_stock"', '"timetable"')
    inputs = ", ".join(f'{{ file = "file.xml", use = [{use}] }}' for use in parts)
    project = saved(tmp_path, f"inputs = [{inputs}]\npipeline.evaluators = []", "project.toml")
    (driven,) = railtakt.check(railtakt.load(project)).plan.trajectories.values()
    assert driven.run.itinerary.waypoints[0].track == "main"


@pytest.mark.parametrize(("stating", "ref"), [(0, 'trainRef="u"'), (1, 'trainPartRef="p"')])
def test_a_connection_says_which_train_turns_into_which(timetable, stating, ref):
    parts = [leg("p", "A", "B", 1), leg("q", "B", "A", 2)]
    turn = f'<connections><connection connOperation="turnaround" {ref}/></connections>'
    parts[stating] = parts[stating].replace('"B" ocpType="stop">', f'"B" ocpType="stop">{turn}')
    scenario = timetable(parts, [train("t", "p"), train("u", "q")])
    assert [one.next_trains for one in scenario.timetable] == [("u",), ()]


def test_a_portion_that_goes_on_alone_after_midnight_stays_on_the_next_day(timetable):
    parts = [leg("p", "A", "B", 23), leg("q", "A", "B", 23), leg("r", "B", "C", 0)]
    parts.append(leg("s", "B", "D", 0))
    scenario = timetable(parts, [train("t", "p q", "r"), train("u", "q", "s")])
    assert [one.calls[-1].arrival for one in scenario.timetable] == [24 * HOUR + 3000] * 2


def test_a_cancelled_train_does_not_take_away_the_parts_of_one_that_runs(timetable):
    old = train("old", "p", "q").replace("type=", 'cancellation="true" type=')
    scenario = timetable([leg("p", "A", "B", 1), leg("q", "B", "C", 2)], [old, train("new", "p")])
    assert [(one.id, len(one.calls)) for one in scenario.timetable] == [("new", 2)]


def test_a_part_may_add_dates_of_its_own_to_its_operating_period(timetable):
    special = '<specialService type="include" singleDate="2030-01-12"/></operatingPeriodRef>'
    own = leg("p", "A", "B", 1, days='weekdays" endDate="2030-01-10')
    parts = [own.replace('-10"/>', f'-10">{special}'), leg("r", "A", "B", 5)]
    counts = [len(timetable(parts, date=f"2030-01-{day}").timetable) for day in (10, 11, 12, 13)]
    assert counts == [2, 1, 2, 1]


def test_a_rostering_says_which_train_turns_into_which(timetable):
    roster = """<rosterings><rostering id="ro"><blockParts><blockPart id="b1" trainPartRef="p"/>
    <blockPart id="b2" trainPartRef="q"/></blockParts><blocks><block id="b"><blockPartSequence>
    <blockPartRef ref="b1"/></blockPartSequence><blockPartSequence><blockPartRef ref="b2"/>
    </blockPartSequence></block></blocks></rostering></rosterings>"""
    parts = [leg("p", "A", "B", 1), leg("q", "B", "A", 2)]
    scenario = timetable(parts, [train("t", "p"), train("u", "q")], roster)
    assert [one.next_trains for one in scenario.timetable] == [("u",), ()]


@pytest.mark.parametrize(
    ("date", "running"),
    [("2030-01-11", {"p", "r"}), ("2030-01-12", {"q", "r"}), ("2030-01-21", {"r"})],
)
def test_a_date_picks_the_trains_of_that_day(timetable, date, running):
    parts = [leg("p", "A", "B", 1, days="weekdays"), leg("q", "A", "B", 1, days="masked")]
    parts.append(leg("r", "A", "B", 5))
    scenario = timetable(parts, date=date)
    assert {one.id for one in scenario.timetable} == running
    assert said(scenario.warnings, f"do not run on {date}")
    assert said(timetable(parts).warnings, "different operating periods")


def test_holidays_and_special_days_go_before_the_week(timetable):
    head = HEAD.replace(
        '"2030-01-20"/>',
        '"2030-01-20"><holidays><holiday holidayDate="2030-01-09"/></holidays></timetablePeriod>',
    ).replace(
        '"1111100"/>',
        '"1111100"><operatingDayDeviance operatingCode="0000000" holidayOffset="0"/></operatingDay>'
        '<specialService type="include" singleDate="2030-01-12"/>',
    )
    parts = [leg("p", "A", "B", 1, days="weekdays"), leg("r", "A", "B", 5)]
    counts = [
        len(timetable(parts, head=head, date=f"2030-01-{d:02}").timetable) for d in range(8, 14)
    ]
    assert counts == [2, 1, 2, 2, 2, 1]


def test_no_train_is_lost_without_a_message(timetable):
    parts = [part("one", call("A", None, "1:00")), part("bare", call("A"), call("B"))]
    parts += [leg("off", "A", "B", 1, more='cancellation="true"'), leg("loose", "A", "B", 1)]
    scenario = timetable(parts, [train(f"t-{ref}", ref) for ref in ("one", "bare", "off", "gone")])
    assert [one.id for one in scenario.timetable] == ["loose"]
    for name in ("t-one", "t-bare", '"off"', "t-gone", "loose"):
        assert said(scenario.warnings, name)


def test_a_load_beyond_all_bounds_is_refused(timetable):
    with pytest.raises(InputError, match='trainPart "p": its power is wrong'):
        timetable([leg("p", "A", "B", 1, formation='unit" weight="9e11')])


def test_a_wrong_time_and_too_many_trains_are_refused(timetable, monkeypatch):
    with pytest.raises(InputError, match='departure="8h10" is no time'):
        timetable([part("p", call("A", None, "8h10"), call("B", "09:00"))])
    monkeypatch.setattr(assembly, "MOST_TRAINS", 2)
    with pytest.raises(InputError, match="limit of 2 trains"):
        timetable([leg(name, "A", "B", 1) for name in "pqr"])


def test_zurich_has_all_its_trains_and_calls(shared):
    trains = railtakt.load(shared / "projects/zurich.toml").scenario.timetable
    text = (shared / "data/railml/opentrack-zurich-2.2.xml").read_text(encoding="utf-8")
    calls = [one for each in trains for one in each.calls]
    assert (len(trains), len(calls)) == (50, 738)
    assert sum(one.stops for one in calls) == text.count('ocpType="stop"')
