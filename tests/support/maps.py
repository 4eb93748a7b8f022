"""Small synthetic maps, drawn in metres east and north of where the equator meets Greenwich."""

import json
import math
from xml.sax.saxutils import quoteattr

import railtakt

METRES_EAST = 6_378_137 * math.pi / 180
METRES_NORTH = 6_335_439 * math.pi / 180
"""Those of one degree at the equator, on WGS 84."""


class Map:
    """A node is known by its place, so ways that have a place in common share a node there."""

    def __init__(self):
        self.ids, self.node_tags, self.ways, self.relations = {}, {}, [], []

    def node(self, place, tags=None):
        number = self.ids.setdefault(place, len(self.ids) + 1)
        self.node_tags.setdefault(number, {}).update(tags or {})
        return f"n{number}"

    def way(self, places, tags):
        self.ways.append(([int(self.node(place)[1:]) for place in places], tags))
        return f"w{len(self.ways)}"

    def track(self, *places, **tags):
        """A number stands for a place on the equator, and `__` in a key for a colon."""
        places = [place if isinstance(place, tuple) else (place, 0) for place in places]
        own = {key.replace("__", ":"): str(value) for key, value in tags.items()}
        return self.way(places, {"railway": "rail"} | own)

    def signal(self, place, direction="forward", kind="main", **more):
        tags = {"railway": "signal", f"railway:signal:{kind}": "XX:light"}
        tags |= {"railway:signal:direction": direction} if direction else {}
        return self.node(place, tags | {f"railway:signal:{kind}:{k}": v for k, v in more.items()})

    def stop(self, place, name=None, **more):
        return self.node(place, {"railway": "stop"} | ({"name": name} if name else {}) | more)

    def relation(self, members, tags):
        self.relations.append((members, tags))
        return f"r{len(self.relations)}"

    def elements(self):
        for (east, north), number in self.ids.items():
            degrees = {"lat": round(north / METRES_NORTH, 7), "lon": round(east / METRES_EAST, 7)}
            yield {"type": "node", "id": number, **degrees, "tags": self.node_tags[number]}
        for number, (nodes, tags) in enumerate(self.ways, 1):
            yield {"type": "way", "id": number, "nodes": nodes, "tags": tags}
        types = {"n": "node", "w": "way", "r": "relation"}
        for number, (members, tags) in enumerate(self.relations, 1):
            listed = [{"type": types[key[0]], "ref": int(key[1:]), "role": ""} for key in members]
            yield {"type": "relation", "id": number, "members": listed, "tags": tags}

    def json(self):
        return json.dumps({"version": 0.6, "elements": list(self.elements())}, indent=1)

    def xml(self):
        lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">']
        for own in self.elements():
            place = f' lat="{own["lat"]:.7f}" lon="{own["lon"]:.7f}"' if "lat" in own else ""
            lines += [f'<{own["type"]} id="{own["id"]}"{place}>']
            lines += [f'<nd ref="{node}"/>' for node in own.get("nodes", ())]
            lines += [
                f'<member type="{member["type"]}" ref="{member["ref"]}" role=""/>'
                for member in own.get("members", ())
            ]
            lines += [f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in own["tags"].items()]
            lines += [f"</{own['type']}>"]
        return "\n".join([*lines, "</osm>\n"])

    def project(self, folder, **keys):
        (folder / "map.osm").write_text(self.xml(), "utf-8")
        return railtakt.load({"inputs": [str(folder / "map.osm")], **keys})

    def read(self, folder, **options):
        return self.project(folder, plugins={"osm": options}).scenario


def single_line():
    """20 km with no signals: termini at both ends, and a passing loop at Mühle in the middle."""
    drawn = Map()
    drawn.track(0, 300, 9600, 10_000, maxspeed=100, ref="1")
    drawn.track(20_000, 19_700, 10_400, 10_000, maxspeed=100, ref="1", incline="0.5%")
    drawn.track(9600, (9650, 5), (10_000, 5), (10_350, 5), 10_400, service="siding")
    drawn.stop((300, 0), "West")
    drawn.stop((10_000, 0), "Mühle", local_ref="1")
    drawn.stop((10_000, 5), "Mühle", local_ref="2")
    drawn.stop((19_700, 0), "East")
    return drawn
