"""A small synthetic input in each format, by the name of its reader."""

import json
import shutil
from importlib import resources

from drawings import small_drawing
from feeds import CALL_ROWS, write_zip
from maps import single_line
from railtakt.pipeline.jobs.conversion import convert

_LINE = resources.files("railtakt.testing") / "line.toml"
_RAILTOOLKIT = """\
schema: https://railtoolkit.org/schema/running-path.json
paths:
  - id: hill
    characteristic_sections: [[0, 72, 2], [900, 54, -1], [1500, 72, 0]]
"""
_TTOBENCH = {
    "stops": {"unit": "m", "values": [0, 2000]},
    "speed limits": {"units": {"position": "m", "velocity": "km/h"}, "values": [[0, 72]]},
}
_STOPS = """\
stop_id,stop_name,stop_lat,stop_lon
W,Westend,52.0,4.8
A1,A,52.0,5.0
A2,A,52.0001,5.0
B,B,52.045,5.0
C,C,52.09,5.0
N,Nordheim,52.5,5.0
"""
"""The feed's stops, moved onto the line that the conformance suites use."""
_PESPLIB = "1; 1; 2; 10; 15; 3\n2; 2; 3; 1; 5; 2\n3; 3; 1; 40; 47; 0\n"
_MESOSCOPIC = """\
mesoscopic = 1
period = "60min"
points = [{ name = "A", tracks = 2 }, { name = "B", tracks = 2 }]
lines = [{ id = "R", stops = ["A", { point = "B", run = "5min" }] }]
"""


def _text(name, content):
    def write(folder):
        (folder / name).write_text(content, encoding="utf-8")
        return folder / name

    return write


def _sketch(folder):
    return folder / shutil.copy(_LINE, folder / "line.toml").name


def _converted(source, name, to):
    def write(folder):
        convert(source(folder), folder / name, to)
        return folder / name

    return write


_pesplib = _text("small.txt", _PESPLIB)
SAMPLES = {
    "sketch": _sketch,
    "railml": _converted(_sketch, "line.xml", "railml"),
    "osm": _text("map.osm", single_line().xml()),
    "gtfs": lambda folder: write_zip(folder / "feed.zip", stops=_STOPS),
    "spreadsheet": _text("calls.csv", CALL_ROWS),
    "railtoolkit": _text("path.yaml", _RAILTOOLKIT),
    "ttobench": _text("track.json", json.dumps(_TTOBENCH, indent=1)),
    "mesoscopic": _text("lines.toml", _MESOSCOPIC),
    "pesplib": _pesplib,
    "netzgrafik": small_drawing,
    "lintim": _converted(_pesplib, "lintim", "lintim"),
}
