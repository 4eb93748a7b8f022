"""Every kind of input as a user meets it: a small valid file, and a command that reads it."""

import json
import random
import re
import shutil
from collections import namedtuple

from railtakt import load, run, save
from railtakt.pipeline.jobs.conversion import convert
from samples import SAMPLES

Case = namedtuple("Case", "file command")
"""`file` is in the folder that `prepare` fills. In `command`, {} stands for that folder."""

PROJECT = """\
# Synthetic, like all of these.
period = "60min"
resolution = 5
inputs = ["line.toml"]
passengers = { od = "od.csv", change_time = 120 }
budget = { work = 0.2, threads = 1, max_iterations = 3 }

[norms]
min_supplement = 5
max_supplement = 30
dwell = [30, "2min"]
min_buffer = 10

[formations.Unit]
braking = 0.5

[[lines]]
id = "Zürisee"
formation = "Unit"
stops = ["Zürich", { point = "B", dwell = [30, 90] }, "C"]
frequency = 1
weight = 2

[[lines]]
id = "S2"
formation = "Unit"
stops = ["C", "D"]
both_directions = false

[[connections]]
from = "Zürisee"
to = "S2"
at = "C"
time = ["3min", "20min"]

[[possessions]]
tracks = ["C/1"]
speed_limit = 60

[pipeline]
tuning = []
evaluators = ["journey-time"]
write = ["csv"]

[plugins.corridor]
observations = "dwells.csv"

[sweep.grid]
"norms.min_buffer" = [0, 20]
"""
MESOSCOPIC = """\
mesoscopic = 1
period = "30min"
resolution = 10
points = [{ name = "Zürich", tracks = 2 }, { name = "B", tracks = 2 }, { name = "C" }]
sections = [{ points = ["Zürich", "B"], tracks = 1, headway = 120 }]
norms = { dwell = [30, 300], turnaround = [120, 1700], max_supplement = 40 }
connections = [{ from = "Zürisee", to = "S2", at = "B", time = [120, 900], weight = 0.5 }]

[[lines]]
id = "Zürisee"
frequency = 1
stops = ["Zürich", { point = "B", run = 300, track = 1 }]

[[lines]]
id = "S2"
weight = 2
stops = ["B", { point = "C", run = [200, 260] }]
"""
_TRAIN_YAML = """\
schema: https://railtoolkit.org/schema/rolling-stock.json
trains:
  - {id: Zürisee, formation: [Triebzüg, Triebzüg]}
vehicles:
  - id: Triebzüg
    vehicle_type: multiple unit
    length: 50
    mass: 80.5
    mass_traction: 40
    speed_limit: 120
    a_braking: -0.5
    rotation_mass: 1.1
    base_resistance: 2
    air_resistance: 4
    tractive_effort: [[0, 90000], [120, 30000]]
"""
_TRAIN_JSON = {
    "metadata": {"id": "Zürisee", "library version": "TTOBench v1.1"},
    "mass": {"unit": "t", "value": 300},
    "rho": {"unit": "%", "value": 6},
    "max speed": {"unit": "km/h", "value": 140},
    "max traction force": {"unit": "kN", "value": 200.5},
    "max traction power": {"unit": "kW", "value": 2000},
    "max deceleration": {"unit": "m/s^2", "value": 0.6},
    "rolling resistance r0": {"unit": "kN", "value": 3},
}
_TEXTS = {
    "project.toml": PROJECT,
    "mesoscopic.toml": MESOSCOPIC,
    "train.yaml": _TRAIN_YAML,
    "train.json": json.dumps(_TRAIN_JSON, indent=1, ensure_ascii=False),
    "od.csv": "origin,destination,passengers\nZürich,C,1200\nB,D,12.5\nC,Zürich,40\n",
    "dwells.csv": "point,dwell_s,line\nB,35.5,Zürisee\nB,41,Zürisee\nZürich,50,\n",
    "times.csv": "event,time\n1,0\n2,12\n3,15\n",
    "log.csv": "run,position_m,occupied_s,released_s\n"
    + "".join(f"Zür,{100 * n},{6.5 * n + 12},{6.5 * n + 18}\n" for n in range(1, 9)),
    "timpass/Config.csv": "period_length; 60\nean_change_penalty; 5\n",
    "timpass/Events.csv": '1; "departure"; 1; 1; >; 1\n2; "arrival"; 2; 1; >; 1\n'
    '3; "departure"; 2; 2; >; 1\n4; "arrival"; 3; 2; >; 1\n',
    "timpass/Activities.csv": '1; "drive"; 1; 2; 5; 7\n2; "change"; 2; 3; 3; 62\n'
    '3; "drive"; 3; 4; 8; 9\n',
    "timpass/OD.csv": "# origin; destination; customers\n1; 3; 20.5\n2; 3; 7\n",
}
_RUN = "run {} --out {}/out"
_SOLVE = " --out {}/out --work 0.2 --threads 1 --set pipeline.write=[csv]"
CASES = {
    "project": Case("project.toml", _RUN),
    "sketch": Case("line.toml", _RUN),
    "od": Case("od.csv", _RUN),
    "dwells": Case("dwells.csv", _RUN + " --set pipeline.tuning=[corridor]"),
    "railml": Case("earlier/timetable.railml", "check {}/check.toml --out {}/out"),
    "result": Case("earlier/result.json", "convert {}/earlier {}/out.xml"),
    "reference": Case("earlier/result.json", _RUN + " --set reference=earlier"),
    "comparison": Case("earlier/result.json", "compare {}/earlier {}/other"),
    "netzgrafik": Case("drawing.json", "solve {}/drawing.json" + _SOLVE),
    "mesoscopic": Case("mesoscopic.toml", "solve {}/mesoscopic.toml" + _SOLVE),
    "railtoolkit train": Case("train.yaml", "runtime {}/train.yaml {}/path.yaml"),
    "railtoolkit path": Case("path.yaml", "runtime {}/train.yaml {}/path.yaml"),
    "ttobench train": Case("train.json", "runtime {}/train.json {}/track.json"),
    "ttobench track": Case("track.json", "runtime {}/train.json {}/track.json"),
    "log": Case(
        "log.csv",
        "calibrate {}/train.yaml {}/path.yaml {}/log.csv --out {}/out --set pipeline.write=[csv]",
    ),
    "pesplib": Case("small.txt", "solve {}/small.txt" + _SOLVE),
    "schedule": Case("times.csv", "solve {}/small.txt --evaluate {}/times.csv" + _SOLVE),
    **{
        f"timpasslib {name}": Case(f"timpass/{name}.csv", "solve {}/timpass" + _SOLVE)
        for name in ("Config", "Events", "Activities", "OD")
    },
}


def prepare(folder):
    for name in ("railtoolkit", "ttobench", "pesplib"):
        SAMPLES[name](folder)
    sketch = SAMPLES["sketch"](folder)
    sketch.write_text(sketch.read_text("utf-8").replace('"A"', '"Zürich"'), "utf-8")
    check = 'inputs = ["earlier/timetable.railml"]\n[pipeline]\nevaluators = []\nwrite = ["csv"]\n'
    for name, text in (_TEXTS | {"check.toml": check}).items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text, "utf-8")
    save(run(load(folder)), folder / "earlier")
    convert(folder / "earlier", folder / "earlier" / "timetable.railml")
    convert(folder / "earlier", folder / "drawing.json")
    shutil.copytree(folder / "earlier", folder / "other")


def arguments(case, folder):
    return [word.replace("{}", str(folder)) for word in case.command.split()]


_NUMBER = re.compile(r"(?<![\w.])-?\d+(?:\.\d+)?")
_WORD = re.compile(r"[^\W\d]\w*")
NUMBERS = (
    *("0", "-1", "0.5", "1e-9", "1e-320", "7", "999", "86399", "1e7", "1e14", "1e308", "1e999"),
    *("9" * 19, "9" * 5000, "nan", "NaN", "inf", "-Infinity", "true", "null", '""', "[]", "1,5"),
)
_WORDS = ("", "B", "id", "=1+1", "<b>&", "\x1b[2J", "\\u0000", "\\ud800", "../x", "é" * 300)


def mutated(text, seed):
    """With one number, word or line changed, or cut off, or with a stray byte."""
    chance = random.Random(seed)
    kind = chance.choices(["number", "word", "line", "cut", "byte", "nest"], [9, 4, 4, 1, 1, 1])[0]
    data, lines = text.encode(), re.split(r"(?<=\n)" if "\n" in text.strip() else r"(?<=,)", text)
    if kind in ("cut", "byte"):
        at = chance.randrange(len(data))
        return data[:at] + (chance.randbytes(1) + data[at + 1 :] if kind == "byte" else b"")
    if kind == "line":
        line = lines.pop(chance.randrange(len(lines)))
        for _ in range(chance.randrange(3)):
            lines.insert(chance.randint(0, len(lines)), line)
        return "".join(lines).encode()
    words = list(_WORD.finditer(text)) if kind == "word" else []
    found = chance.choice(words or list(_NUMBER.finditer(text)))
    new = "[" * 3000 + "]" * 3000 if kind == "nest" else chance.choice(_WORDS if words else NUMBERS)
    return (text[: found.start()] + new + text[found.end() :]).encode()
