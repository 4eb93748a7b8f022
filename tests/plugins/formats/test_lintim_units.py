"""LinTim reads its time unit as a whole number a minute."""

import pytest

from railtakt.pipeline.loading.project import load_files


@pytest.mark.parametrize(("step", "a_minute", "a_step"), [(5, 12, 1), (45, 4, 3), (120, 1, 2)])
def test_times_are_written_in_units_that_divide_a_minute(cli, tmp_path, step, a_minute, a_step):
    given = tmp_path / "given"
    given.mkdir()
    files = {
        "Config.cnf": f"period_length; 30\ntime_units_per_minute; {60 / step}",
        "Events-periodic.giv": '1; "departure"; 1; 1; 0; >; 1\n2; "arrival"; 2; 1; 0; >; 1',
        "Activities-periodic.giv": '1; "drive"; 1; 2; 7; 9; 1',
    }
    for name, text in files.items():
        (given / name).write_text(f"{text}\n")
    assert cli("convert", given, tmp_path / "ean", "--to", "lintim").code == 0
    config = (tmp_path / "ean/Config.cnf").read_text()
    assert f"period_length; {30 * a_step}\ntime_units_per_minute; {a_minute}\n" in config
    network = load_files([tmp_path / "ean"]).scenario.network
    bounds = [*network.activities.lower, *network.activities.upper]
    assert [bound * network.step for bound in bounds] == [7 * step, 9 * step]
