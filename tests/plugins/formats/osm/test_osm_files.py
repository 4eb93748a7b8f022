"""The encodings of a map, its faults and its limits."""

import bz2
import gzip
import io
import json
import lzma
import random
import re
import zipfile
from contextlib import suppress

import osmium
import pytest

import railtakt
from maps import Map, single_line
from railtakt_plugins.formats.osm import elements, streaming


def zipped(data):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("map", data)
    return buffer.getvalue()


PACKINGS = (bytes, gzip.compress, bz2.compress, lzma.compress, zipped)


def read(folder, data):
    (folder / "input").write_bytes(data)
    return railtakt.load({"inputs": [str(folder / "input")]}).scenario.infrastructure


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    drawn, folder = single_line(), tmp_path_factory.mktemp("maps")
    drawn.signal((9650, 5), "backward")
    ring = drawn.way([(9900, 7), (10_100, 7), (10_100, 12), (9900, 7)], {})
    drawn.relation([ring], {"railway": "platform"})
    (folder / "map.osm").write_text(drawn.xml(), "utf-8")
    plain = osmium.io.File(str(folder / "map.pbf"), "pbf,pbf_compression=none")
    with osmium.SimpleWriter(plain) as writer:
        for found in osmium.FileProcessor(str(folder / "map.osm")):
            writer.add(found)
    pbf = (folder / "map.pbf").read_bytes()
    return {"xml": drawn.xml().encode(), "json": drawn.json().encode(), "pbf": pbf}


@pytest.mark.parametrize("encoding", ["xml", "json", "pbf"])
def test_every_encoding_and_packing_gives_the_same_layout(samples, tmp_path, encoding):
    expected = read(tmp_path, samples["xml"])
    assert len(expected.tracks) == 4
    assert all(read(tmp_path, pack(samples[encoding])) == expected for pack in PACKINGS)


def test_a_large_file_is_sifted_by_osmium_with_the_same_outcome(samples, tmp_path, monkeypatch):
    expected = read(tmp_path, samples["pbf"])
    monkeypatch.setitem(streaming._SMALL_FILE, "pbf", 0)
    assert read(tmp_path, samples["pbf"]) == expected


def test_overpass_may_repeat_objects_or_put_the_coordinates_in_the_ways(samples, tmp_path):
    listed = json.loads(samples["json"])["elements"]
    nodes = {own["id"]: own for own in listed if own["type"] == "node"}
    repeated = [*reversed(listed), *({**own, "tags": None} for own in listed)]
    inline = [
        own | {"geometry": [nodes[node] for node in own.get("nodes", ())]}
        for own in listed
        if own["tags"] or own["type"] == "way"
    ]
    expected = read(tmp_path, samples["json"])
    for answer in (repeated, inline):
        assert read(tmp_path, json.dumps({"elements": answer}).encode()) == expected


@pytest.mark.parametrize(
    ("encoding", "change", "words"),
    [
        ("xml", lambda data: data[:900], r"not a valid OpenStreetMap file.*line \d+"),
        ("xml", lambda data: data.replace(b'lat="0.0', b'lat="95.0'), "node 2 has no valid lat"),
        ("xml", lambda data: data.replace(b'"rail"', b'"tram"'), "3 tram.*plugins.osm.railways"),
        ("pbf", lambda data: data[:-20], "not a valid OpenStreetMap file"),
        ("pbf", lambda data: gzip.compress(data + bytes(20_000_000), 6), "200 times its size"),
        ("json", lambda data: data.replace(b'"node"', b'"area"'), "without their nodes"),
        ("json", lambda data: data.replace(b'"id": 3', b'"id": "x"'), '"x", id: .*integer'),
        ("json", lambda data: data[:-1] + b',"remark": "runtime error"}', "Overpass broke off"),
    ],
)
def test_a_faulty_map_is_refused_with_its_file_and_cause(
    samples, tmp_path, encoding, change, words
):
    with pytest.raises(railtakt.InputError, match=f"input.*{words}"):
        read(tmp_path, change(samples[encoding]))


def test_too_many_nodes_are_refused(samples, tmp_path, monkeypatch):
    monkeypatch.setattr(elements, "MOST_NODES", 10)
    with pytest.raises(railtakt.InputError, match="more than 10 nodes"):
        read(tmp_path, samples["pbf"])


def mutated(data, rng):
    """With a few values, or else a few bytes, replaced."""
    odd = [b"", b"0", b"1", b"5", b"-3", b"1e99", b"nan", b"9" * 30, b"89.9", b"0.05", b"yes"]
    for _ in range(rng.randint(1, 3)):
        values = list(re.finditer(rb'(?<=[=:] |=")[\w.:%]+|(?<=": ")[\w.:%]+', data))
        if values and rng.random() < 0.8:
            start, end = rng.choice(values).span()
            new = rng.choice([rng.choice(odd), rng.choice(values)[0]])
        else:
            start = rng.randrange(len(data))
            end, new = start + rng.choice([1, 1, 1, 40]), rng.randbytes(1)
        data = data[:start] + new + data[end:]
    return data


@pytest.mark.parametrize("encoding", ["xml", "json", "pbf"])
def test_a_mutated_map_is_read_or_refused(samples, tmp_path, encoding):
    rng, layouts = random.Random(1), []
    for _ in range(40):
        with suppress(railtakt.InputError):
            layouts.append(read(tmp_path, rng.choice(PACKINGS)(mutated(samples[encoding], rng))))
    assert 0 < len(layouts) < 40


def tangle(rng):
    """Ways, signals and stops at random on a coarse grid: rings, overlaps and many-legged nodes."""
    drawn = Map()
    places = [(east, north) for east in (0, 0.001, 30, 400, 900, 5000) for north in (0, 5, 14)]
    for _ in range(rng.randint(1, 8)):
        tags = {"service": rng.choice(["", "siding", "yard"]), "oneway": rng.choice(["yes", "no"])}
        railway = rng.choice(["rail", "rail", "rail", "platform"]) if drawn.ways else "rail"
        drawn.track(*rng.choices(places, k=rng.randint(2, 6)), railway=railway, **tags)
    for place in rng.sample(places, 4):
        drawn.signal(place, rng.choice(["forward", "backward", "both", None]))
    for place in rng.sample(places, 4):
        drawn.stop(place, rng.choice(["A", "B", None]), local_ref=rng.choice("12"))
    for place in rng.sample(places, 3):
        drawn.node(place, {"railway": rng.choice(["switch", "buffer_stop", "station", "junction"])})
    return drawn


@pytest.mark.parametrize("seed", range(20))
def test_in_any_tangle_each_thing_has_an_id_of_its_own_and_lies_on_its_track(tmp_path, seed):
    layout = tangle(random.Random(seed)).read(tmp_path).infrastructure
    lengths = {track.id: track.length for track in layout.tracks}
    for things in (layout.tracks, layout.signals, layout.points, layout.platforms):
        assert len({thing.id for thing in things}) == len(things)
    places = [*layout.signals, *layout.switches, *(p for o in layout.points for p in o.places)]
    assert all(0 <= place.position <= lengths[place.track] for place in places)
    assert all(0 <= o.start < o.end <= lengths[o.track] for o in layout.platforms)
