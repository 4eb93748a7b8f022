"""Synthetic feeds and tables, and a small map for them."""

import zipfile
from types import SimpleNamespace

from railtakt import load
from railtakt.model import Infrastructure, Location, Point, Scenario, Source, Track

FEED = {
    "agency": "agency_name,agency_url,agency_timezone\nRail,https://example.com,Europe/Zurich\n",
    "stops": """\
stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station,platform_code
W,Westend,47.0,7.8,,,
A,"Aach, Hauptbahnhof",47.0,8.0,1,,
A1,Hauptbahnhof,47.0001,8.0,0,A,1
A2,Hauptbahnhof,47.0002,8.0,0,A,2a
B,Büren,47.0,8.1,,,
C,Celle Station,47.0,8.2,,,
N,Nordheim,47.3,8.1,,,
""",
    "routes": "route_id,route_short_name,route_type\nr,RE 1,2\nbus,7,3\n",
    "trips": """\
route_id,service_id,trip_id,trip_short_name,block_id
r,week,out,4701,v1
r,week,back,4702,v1
r,fair,night,4799,
bus,week,coach,,
""",
    "stop_times": """\
trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type
out,6:50:00,6:50:00,W,1,,
out,07:00:00,07:02:00,A1,2,,
out,07:20:00,07:20:00,C,10,,
out,07:10:00,07:11:00,B,3,1,0
back,07:40:00,07:40:00,C,1,,
back,07:49:00,07:50:00,B,2,3,3
back,08:00:00,08:00:00,A2,3,,
night,23:55:00,23:55:00,A1,1,,
night,24:03:00,24:03:00,B,2,1,1
night,24:12:00,24:12:00,C,3,,
coach,07:00:00,07:00:00,A1,1,,
coach,07:30:00,07:30:00,N,2,,
""",
    "calendar": """\
service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date
week,1,1,1,1,1,0,0,20270301,20270314
""",
    "calendar_dates": "service_id,date,exception_type\nweek,20270303,2\nfair,20270306,1\n",
}
"""1 March 2027 is a Monday."""

CALL_ROWS = """\
train,line,station,arrival,departure,track
4701,R1,Aach Hbf,,07:05,2
4701,R1,Büren,07:12,07:13,1
4701,R1,Celle,07:20,,1
4703,R1,Aach Hbf,,23:50,2
4703,R1,Büren,|,|,
4703,R1,Celle,00:10,,1
"""
TRAIN_COLUMNS = """\
Station,,4701,4703
Aach Hbf,dep,07:05,23:50
Büren,arr,07:12,|
Büren,dep,07:13,|
Celle,arr,07:20,00:10
"""


def write_zip(file, **changes):
    """`FEED`, with some files replaced, or left out as None."""
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in (FEED | changes).items():
            if text is not None:
                archive.writestr(f"{name}.txt", text)
    return file


def small_map(**moved):
    """Aach, Büren and Celle, 7.6 km apart, each on tracks 1 and 2. None takes a point away."""
    places = {"Aach Hbf": (47.001, 8.0), "Bueren": (47.0, 8.101), "Celle": (None, None)} | moved
    points, tracks = [], []
    for name, place in places.items():
        if place:
            own = [Track(id=f"{name[0]}/{n}", name=str(n), length=500) for n in (1, 2)]
            middles = [Location(track=track.id, position=250) for track in own]
            position = {"latitude": place[0], "longitude": place[1]}
            points.append(Point(id=name[0].lower(), name=name, places=middles, **position))
            tracks += own
    return Scenario(infrastructure=Infrastructure(tracks=tracks, points=points))


def read(*inputs, **keys):
    return load({"inputs": list(inputs), **keys}).scenario


def read_with(plugin, file, others=None):
    """One reader alone, which is quicker than loading a project."""
    return plugin().read(Source(path=file), SimpleNamespace(scenario=others or Scenario()))


def clock(seconds):
    return None if seconds is None else f"{seconds // 3600:.0f}:{seconds % 3600 / 60:02g}"


def runs(scenario):
    """Each train's calls as (point, arrival, departure), with "|" in front for a pass."""
    return {
        train.id: [
            ("|" * (not call.stops) + call.point, clock(call.arrival), clock(call.departure))
            for call in train.calls
        ]
        for train in scenario.timetable
    }


def mutated(data, rng):
    """The bytes with a few changed, dropped, repeated or replaced by awkward text."""
    awkward = b'",\n;|\0\xff-:. 0'
    words = [b"99999999999999999999", b"nan", b"-1", b"00010101", b"99991231", b"dep", b"train"]
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(data) or 1)
        end = start + rng.choice((0, 1, 1, 2, 8, 40))
        letter = bytes([rng.choice(awkward)])
        new = rng.choice((b"", letter, letter, rng.choice(words), data[start:end] * 2))
        data = data[:start] + new + data[end:]
    return data
