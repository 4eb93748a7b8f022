"""The dates and columns of an occupation log."""

from datetime import UTC, datetime

import pytest

from railtakt.model import InputError
from railtakt.toolkit.files.unused import UnusedContent
from railtakt_plugins.studies.calibration.log import read_log


def log_of(folder, *times, unused=None, heading="", cells=""):
    """One run, which occupies a joint every 500 m at these times."""
    rows = "".join(f"R1;{500 * n};{time};{cells}\n" for n, time in enumerate(times))
    (file := folder / "log.csv").write_text(f"run;position_m;occupied;released{heading}\n{rows}")
    return read_log(file, unused=unused)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("31.03.2027 23:59:50", "01.04.2027 00:00:20"),
        ("31.3.27 23:59:50", "1.4.27 0:00:20"),
        ("31/03/2027 23:59:50", "01/04/2027 00:00:20"),
        ("3/31/2027 11:59:50 PM", "4/1/2027 12:00:20 AM"),
        ("2027/03/31 23:59:50", "2027/04/01 00:00:20"),
        ("31 Mar 2027 23:59:50", "01-Apr-27 00:00:20"),
    ],
)
def test_dates_are_read_as_spreadsheets_write_them(tmp_path, before, after):
    midnight = datetime(2027, 4, 1, tzinfo=UTC).timestamp()
    (run,) = log_of(tmp_path, before, after).runs
    assert run.occupied.tolist() == [midnight - 10, midnight + 20]


def test_an_open_order_of_day_and_month_is_refused_only_where_it_changes_a_run(tmp_path):
    (run,) = log_of(tmp_path, "03/04/2027 08:00:00", "03/04/2027 08:00:30").runs
    assert run.occupied[1] - run.occupied[0] == 30
    with pytest.raises(InputError, match=r"line 3: the date .* is ambiguous"):
        log_of(tmp_path, "03/04/2027 23:59:50", "04/04/2027 00:00:20")


@pytest.mark.parametrize("text", ["31.02.2027 08:00:00", "14.03.2027 08:00", "1 Foo 2027 8:00:00"])
def test_an_impossible_date_or_a_time_without_seconds_is_refused(tmp_path, text):
    with pytest.raises(InputError, match=r"line 2: the occupied time .* is unclear"):
        log_of(tmp_path, text)


@pytest.mark.parametrize("day", [0, 46_460])
def test_a_spreadsheets_count_of_days_is_not_taken_for_seconds(tmp_path, day):
    with pytest.raises(InputError, match="seem to be in days"):
        log_of(tmp_path, day + 0.25, day + 0.25035, day + 0.2507)


def test_resources_beside_positions_and_unknown_columns_are_warned_of(tmp_path):
    unused = UnusedContent()
    log_of(tmp_path, 0, 30, unused=unused, heading=";resource;Track;Remark", cells=";A/1;2;wet")
    (warning,) = unused.warnings()
    assert 'the column "resource"' in warning
    assert 'the column "Track"' in warning
    assert unused.ignored() == ('log.csv: the column "Remark".',)
