"""Synthetic railML 2 layouts shaped like real exports, and a check of where trains really are."""

import json
import math
from collections import defaultdict
from itertools import combinations

import numpy as np

import railtakt

FOULS_M = 15
"""So near to a switch, trains on its two legs touch."""


class Layout:
    """Positions are as if no track were `flipped`; those are written from their other end."""

    def __init__(self, flipped=(), **lengths):
        self.lengths, self.flipped = dict(lengths), set(flipped)
        self.parts, self.points, self.count = defaultdict(list), {}, 0

    def _id(self, kind):
        self.count += 1
        return f"{kind}{self.count}"

    def _at(self, track, position):
        return self.lengths[track] - position if track in self.flipped else position

    def _up(self, track, way):
        return (way == "up") != (track in self.flipped)

    def _add(self, track, group, tag, position, way=None, inner="", **keys):
        keys = {"id": self._id(tag), "pos": self._at(track, position), **keys}
        keys |= {"dir": "up" if self._up(track, way) else "down"} if way else {}
        text = " ".join(f'{key}="{value}"' for key, value in keys.items() if value is not None)
        self.parts[track, group].append(f"<{tag} {text}>{inner}</{tag}>")
        return keys["id"]

    def _end(self, track, end, own, ref):
        tag = "trackEnd" if self._up(track, "up" if end else "down") else "trackBegin"
        self.parts[track, tag].append(f'<connection id="{own}" ref="{ref}"/>')

    def _leg(self, track, way, other, end):
        own, ref = self._id("c"), self._id("c")
        self._end(other, end, ref, own)
        orientation = "outgoing" if self._up(track, way) else "incoming"
        return f'<connection id="{own}" ref="{ref}" orientation="{orientation}"/>'

    def join(self, one, one_end, other, other_end):
        """An end is 0 for a track's begin, else 1."""
        own, ref = self._id("c"), self._id("c")
        self._end(one, one_end, own, ref)
        self._end(other, other_end, ref, own)

    def switch(self, track, position, way, branch, end):
        """Trains that run this way can turn off into the branch."""
        leg = self._leg(track, way, branch, end)
        return self._add(track, "connections", "switch", position, inner=leg)

    def crossing(self, track, position, before, after, kind="simpleCrossing"):
        legs = self._leg(track, "down", before, 1) + self._leg(track, "up", after, 0)
        return self._add(track, "connections", "crossing", position, inner=legs, type=kind)

    def signal(self, track, position, way, kind="main"):
        return self._add(track, "signals", "signal", position, way, type=kind)

    def detector(self, track, position):
        return self._add(track, "trainDetectionElements", "trainDetector", position)

    def point(self, name, track, position, platform=0):
        self.points[name] = None
        if not platform:
            return self._add(track, "crossSections", "crossSection", position, ocpRef=name)
        begin = position + platform / 2 * (1 if track in self.flipped else -1)
        return self._add(
            track, "platformEdges", "platformEdge", begin, ocpRef=name, length=platform
        )

    def post(self, name, track, position, way):
        return self._add(track, "stopPosts", "stopPost", position, way, ocpRef=name)

    def _track(self, name):
        def group(*tags):
            return "".join(f"<{tag}>{''.join(self.parts[name, tag])}</{tag}>" for tag in tags)

        ends = "".join(
            f'<{tag} id="{name}{tag}" pos="{pos}">'
            f"{''.join(self.parts[name, tag]) or '<openEnd/>'}</{tag}>"
            for tag, pos in (("trackBegin", 0), ("trackEnd", self.lengths[name]))
        )
        return (
            f'<track id="{name}"><trackTopology>{ends}{group("connections", "crossSections")}'
            f"</trackTopology><trackElements>{group('platformEdges')}</trackElements><ocsElements>"
            f"{group('signals', 'trainDetectionElements', 'stopPosts')}</ocsElements></track>\n"
        )

    def railml(self):
        points = "".join(f'<ocp id="{name}"/>' for name in self.points)
        trains = "".join(
            f'<formation id="{metres}m" length="{metres}" weight="{metres}" speed="108"/>'
            for metres in (40, 100, 200, 300, 700)
        )
        return (
            '<railml xmlns="https://www.railml.org/schemas/2018" version="2.4">'
            f'<infrastructure id="i"><tracks>{"".join(map(self._track, self.lengths))}</tracks>'
            f"<operationControlPoints>{points}</operationControlPoints></infrastructure>"
            f'<rollingstock id="r"><formations>{trains}</formations></rollingstock></railml>'
        )

    def project(self, folder, *lines, **keys):
        (folder / "layout.xml").write_text(self.railml())
        keys = {
            "inputs": ["layout.xml"],
            "period": 3600,
            "lines": lines,
            "defaults": {"speed_limit": 108},
            "budget": {"work": 0.5, "threads": 1},
            "pipeline": {"write": ["csv"], "tuning": [], "evaluators": []},
        } | keys
        text = "".join(f"{key} = {_toml(value)}\n" for key, value in keys.items())
        (folder / "project.toml").write_text(text)
        return railtakt.load(folder / "project.toml")


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f'"{key}" = {_toml(one)}' for key, one in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value)


def _heels(layout):
    """For each track, the spans on which a train is foul of a switch's other legs."""
    spans = defaultdict(list)
    for switch in layout.switches:
        for port in (port for link in switch.links for port in (link.one, link.other)):
            own = (port.track, port.position) == (switch.track, switch.position)
            reach = FOULS_M * (1 if (port.side == "up") != own else -1)
            spans[port.track].append((*sorted((port.position, port.position + reach)), switch.id))
        if switch.kind != "switch":
            at = switch.position
            spans[switch.track].append((at - FOULS_M, at + FOULS_M, switch.id))
    return spans


def _presence(one, heels, stands):
    """Each tenth metre and each switch that a train is on, with the first and the last second."""
    length, movements = one.run.itinerary.formation.length, one.run.path.movements
    for move in movements:
        at = move.end - sum(abs(stretch.end - stretch.start) for stretch in move.stretches)
        for stretch in move.stretches:
            low, high = sorted((stretch.start, stretch.end))
            marks = [
                (x, (stretch.track, x)) for x in range(math.floor(low / 10) * 10 + 5, int(high), 10)
            ]
            marks = [(x, name) for x, name in marks if x > low]
            for begin, end, switch in heels[stretch.track]:
                if begin < high and end > low:
                    marks += [(max(begin, low), switch), (min(end, high), switch)]
            heads = at + np.abs(np.array([x for x, _ in marks]) - stretch.start)
            first = one.profile.leaves(np.maximum(heads, move.start))
            first[heads < move.start] = one.profile.reaches(move.start)[0]
            last = one.profile.leaves(np.minimum(heads + length, move.end))
            last[heads + length > one.run.path.length] += stands * (move is movements[-1])
            yield from zip((name for _, name in marks), first, last, strict=True)
            at += high - low


def collisions(result):
    """Pairs of trains that are in one place at one time, from their tracks and profiles alone."""
    plan, there, found = result.plan, defaultdict(list), {}
    heels = _heels(result.scenario.infrastructure)
    for train in plan.trains:
        one, stands = plan.trajectories[train.id], 0
        for onward in train.next_trains:
            least = one.run.itinerary.norms.turnaround[0] - 1
            turn = plan.trajectories[onward].profile.time[0] - one.profile.time[-1]
            stands = least + (turn - least) % plan.period
        for place, first, last in _presence(one, heels, stands):
            there[place].append((train.id, first, last))
    for place, spans in there.items():
        for train, first, last in spans:
            if last - first > plan.period:
                found.setdefault((train, train), place)
        for (one, a, b), (other, c, d) in combinations(spans, 2):
            nearest = math.floor((a - c) / plan.period)
            for lap in (nearest, nearest + 1):
                overlap = min(b, d + lap * plan.period) - max(a, c + lap * plan.period)
                if overlap > 0.5 and (one != other or lap):
                    found.setdefault((one, other), place)
    return found
