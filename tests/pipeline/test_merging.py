from railtakt.model import Scenario, Service
from railtakt.pipeline.loading.merging import merge
from timetables import line

CLOSED = {"tracks": ["t"], "closed": True}
CHANGE = {"from": "R", "to": "S", "at": "B", "time": 60}


def merged(**services):
    return merge([(file, Scenario(service=Service(**keys))) for file, keys in services.items()])


def test_the_lists_of_every_inputs_service_are_kept_once():
    one = {"period": 3600, "lines": [line("R", "A", "B")], "connections": [CHANGE]}
    other = one | {"lines": [line("S", "B", "C")], "possessions": [CLOSED], "hubs": [{"at": "B"}]}
    found = merged(tracks={}, one=one, other=other)
    service = found.service
    assert [own.id for own in service.lines] == ["R", "S"]
    assert (len(service.connections), len(service.possessions), len(service.hubs)) == (1, 1, 1)
    assert (service.period, found.warnings) == (3600, ())


def test_a_rule_that_is_overruled_gives_a_warning():
    found = merged(drawn={"period": 7200}, plan={"period": 3600, "lines": [line("R", "A", "B")]})
    (warning,) = found.warnings
    assert found.service.period == 3600
    assert "plan and drawn differ on `period`" in warning
