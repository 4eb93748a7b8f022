"""Operating days of trains, stops and portions in railML, and what else a call can say."""

import datetime
import random

import pytest

from railml_cases import VERSION_2, VERSION_3, read, said, saved, write_scenario
from railtakt.model import OperatingDays

MONDAY = datetime.date(2030, 1, 7)
HOUR = 3600
HEAD = VERSION_2[: VERSION_2.index(" <timetablePeriods>")]
WEEK = '<timetablePeriod id="y" startDate="2030-01-07" endDate="2030-01-13"/>'


def part(name, points, hour=8, days="1111111", stop="", more=""):
    """Ten minutes from point to point. `stop` goes into each call between the ends."""
    calls = []
    for number, point in enumerate(points):
        times = f'arrival="{hour}:{number}0:00" ' * (number > 0)
        times += f'departure="{hour}:{number}1:00"' * (number < len(points) - 1)
        inside = stop * (0 < number < len(points) - 1)
        children = f'<times scope="scheduled" {times}/>{inside}'
        calls.append(f'<ocpTT ocpRef="{point}" ocpType="stop">{children}</ocpTT>')
    return (
        f'<trainPart id="{name}" {more}><formationTT formationRef="unit"/>'
        f'<operatingPeriodRef ref="d{days}"/><ocpsTT>{"".join(calls)}</ocpsTT></trainPart>'
    )


def train(name, *sequences, more=""):
    steps = "".join(
        f'<trainPartSequence sequence="{number}">'
        + "".join(f'<trainPartRef ref="{ref}"/>' for ref in refs.split())
        + "</trainPartSequence>"
        for number, refs in enumerate(sequences, 1)
    )
    return f'<train id="{name}" type="operational" {more}>{steps}</train>'


def essence(trains):
    return [one.model_dump() for one in trains]


@pytest.fixture
def timetable(tmp_path):
    """Reads a file, and makes sure that our export of it reads back the same."""

    def build(parts, trains, periods="", year=WEEK, **options):
        masks = (f"{number:07b}" for number in range(128))
        periods += "".join(f'<operatingPeriod id="d{one}" bitMask="{one}"/>' for one in masks)
        text = (
            f"{HEAD}<timetablePeriods>{year}</timetablePeriods><operatingPeriods>{periods}"
            f"</operatingPeriods><trainParts>{''.join(parts)}</trainParts>"
            f"<trains>{''.join(trains)}</trains></timetable></railml>"
        )
        scenario = read(saved(tmp_path, text), **options)
        write_scenario(scenario, tmp_path / "written.railml")
        assert essence(read(tmp_path / "written.railml").timetable) == essence(scenario.timetable)
        return scenario

    return build


def week(one):
    return ("0" * (one.days.start - MONDAY).days + one.days.mask).ljust(7, "0")


def way(one):
    return "".join(call.point for call in one.calls)


def test_portions_that_share_no_day_are_never_coupled(timetable):
    parts = [part("p", "AB"), part("q", "AB", days="1111000"), part("r", "AB", days="0000011")]
    scenario = timetable(parts, [train("t", "p q r")])
    lengths = {one.id: one.length for one in scenario.rolling_stock.formations}
    found = [(one.id, week(one), lengths[one.formation]) for one in scenario.timetable]
    assert found == [("t", "1111011", 100), ("t~2", "0000100", 50)]


def test_a_train_ends_early_on_the_days_when_its_last_part_does_not_run(timetable):
    parts = [part("p", "AB"), part("q", "BC", 9, days="1111100")]
    found = timetable(parts, [train("t", "p", "q")]).timetable
    assert [(way(one), week(one)) for one in found] == [("ABC", "1111100"), ("AB", "0000011")]


def test_a_stop_holds_only_on_its_own_days(timetable):
    parts = [part("p", "ABC", stop='<stopDescription operatingPeriodRef="d0000011"/>')]
    found = timetable(parts, [train("t", "p")]).timetable
    assert {week(one): one.calls[1].stops for one in found} == {"1111100": False, "0000011": True}
    for date, stops in (("2030-01-11", False), ("2030-01-12", True)):
        (one,) = timetable(parts, [train("t", "p")], date=date).timetable
        assert (one.id, one.calls[1].stops) == ("t", stops)


@pytest.mark.parametrize("seed", range(5))
def test_the_trains_of_a_date_are_those_of_all_days_that_run_on_it(timetable, seed):
    rng = random.Random(seed)
    masks = [f"{rng.randrange(128):07b}" for _ in range(4)]
    parts = [
        part("p", "ABC", stop=f'<stopDescription operatingPeriodRef="d{masks[0]}"/>'),
        *(part(name, "CD", 9, mask) for name, mask in zip("qr", masks[1:3], strict=True)),
        part("s", "DE", 10, masks[3]),
    ]
    trains = [train("t", "p", "q r", "s")]
    everything, day = timetable(parts, trains).timetable, rng.randrange(7)
    on_the_day = timetable(parts, trains, date=MONDAY + datetime.timedelta(day)).timetable
    running = {(one.calls, one.formation) for one in everything if week(one)[day] == "1"}
    assert running == {(one.calls, one.formation) for one in on_the_day}
    assert on_the_day[0].calls[1].stops == (masks[0][day] == "1")


def test_an_alternative_path_runs_only_on_days_without_the_main_one(timetable):
    parts = [part("p", "ABC", days="1111100"), part("q", "ADC", days="0000111")]
    trains = [
        train("other", "q", more='trainNumber="7" scope="secondary"'),
        train("main", "p", more='trainNumber="7" scope="primary"'),
    ]
    scenario = timetable(parts, trains)
    assert [(way(t), week(t)) for t in scenario.timetable] == [
        ("ABC", "1111100"),
        ("ADC", "0000011"),
    ]
    assert said(scenario.unread, '"other"', 'alternative path of "main"')


@pytest.mark.parametrize(
    ("scope", "replaced", "points", "whole"),
    [("Start", 0, "XB", "XBCD"), ("Inner", 1, "BXC", "ABXCD"), ("End", 2, "CX", "ABCX")],
)
def test_a_partial_path_stands_in_where_the_main_one_does_not_run(
    timetable, scope, replaced, points, whole
):
    parts = [
        part(f"p{n}", ends, 8 + n, "1111110" if n == replaced else "1111111")
        for n, ends in enumerate(("AB", "BC", "CD"))
    ]
    parts.append(part("q", points, 8 + replaced, "0000001"))
    trains = [
        train("main", "p0", "p1", "p2", more='trainNumber="7" scope="primary"'),
        train("other", "q", more=f'trainNumber="7" scope="secondary{scope}"'),
    ]
    scenario = timetable(parts, trains)
    assert [(way(t), week(t)) for t in scenario.timetable] == [
        ("ABCD", "1111110"),
        (whole, "0000001"),
    ]
    assert not scenario.unread


def test_a_part_after_midnight_may_list_the_next_days(timetable):
    parts = [part("p", "AB", 23, "1100000"), part("q", "BC", 0, "0110000")]
    (one,) = timetable(parts, [train("t", "p", "q")]).timetable
    assert (way(one), week(one), one.calls[-1].arrival) == ("ABC", "1100000", 24 * HOUR + 600)


@pytest.mark.parametrize("dates", ["", 'startDate="1900-01-01" endDate="9999-12-31"'])
def test_weekdays_without_real_dates_hold_for_every_week(timetable, dates):
    period = '<operatingPeriod id="dw"><operatingDay operatingCode="0110001"/></operatingPeriod>'
    year = f'<timetablePeriod id="y" {dates}/>'
    (one,) = timetable([part("p", "AB", days="w")], [train("t", "p")], period, year).timetable
    assert one.days == OperatingDays(mask="0110001")


def test_a_call_keeps_its_published_times_and_its_least_running_time(timetable):
    stop = (
        '<times scope="published" arrival="00:10:00" departure="00:10:00"/>'
        '<sectionTT><runTimes minimalTime="PT8M30S"/></sectionTT>'
    )
    parts = [part("p", "AB", 23), part("q", "BCD", 0, stop=stop, more='onRequest="false"')]
    (one,) = timetable(parts, [train("t", "p", "q")]).timetable
    call, ten_past = one.calls[2], 24 * HOUR + 600
    assert (call.departure, call.published_departure, call.min_run) == (
        ten_past + 60,
        ten_past,
        510,
    )


def test_a_train_may_run_only_on_request(timetable):
    parts = [part("p", "AB", more='onRequest="true"'), part("q", "AB")]
    found = timetable(parts, [train("t", "p"), train("u", "q")]).timetable
    assert [one.on_request for one in found] == [True, False]


def test_a_pass_is_written_with_a_departure_only(timetable, tmp_path):
    passing = part("p", "ABC").replace('"stop"', '"pass"')
    timetable([passing], [train("t", "p")])
    text = (tmp_path / "written.railml").read_text(encoding="utf-8")
    assert (text.count("departure="), text.count("arrival=")) == (3, 0)


@pytest.mark.parametrize(
    ("activities", "kind"),
    [
        ("", "passenger"),
        ('<activities><activityLoad onOff="on"/></activities>', "pick-up"),
        ("<activities><activityTrainReverse/></activities>", "operational"),
    ],
)
def test_railml_3_gives_days_stops_published_times_and_running_times(tmp_path, activities, kind):
    section = '<followupSections><followupSection><minimalTime runTime="PT4M"/></followupSection>'
    text = VERSION_3.replace(
        '<trackRef ref="main"/><stop>', f"{section}</followupSections><stop>{activities}"
    ).replace('validityRef="even"/>', 'validityRef="even"><isOnRequest/></operationalTrainVariant>')
    first, second = read(saved(tmp_path, text)).timetable
    call = first.calls[0]
    assert (call.stop_kind, call.min_run) == (kind, 240)
    assert (call.published_departure, call.departure) == (23 * HOUR + 2400, 23 * HOUR + 2460)
    assert first.days == OperatingDays(mask="101", start=datetime.date(2030, 1, 1))
    assert (first.on_request, second.on_request) == (False, True)
