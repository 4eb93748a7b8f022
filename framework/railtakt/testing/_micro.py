"""Suites for routing and signalling."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from railtakt.model import Path, Profile, Run, Stairway, Target
from railtakt.pipeline.itineraries import itineraries_of
from railtakt.testing._suite import (
    Line,
    StageSuite,
    line,
    one_way,
    require_near,
    runs_in,
    stages_for,
)


class RoutingSuite(StageSuite):
    _slot = "routing"

    def _paths(self, *lines: Line, **keys: Any) -> Mapping[str, Sequence[Path]]:
        stages = self._stages(lines, **keys)
        trains = itineraries_of(stages.scenario, stages.place)
        paths: Mapping[str, Sequence[Path]] = stages.call(self._slot, itineraries=trains)
        return paths

    def test_path_visits_the_points_that_it_passes(self) -> None:
        path = self._paths(one_way("X", "AD"))["X-out-1"][0]
        assert [visit.point for visit in path.visits] == list("ABCD"), "it skips passed points"
        require_near(path.length, 15_000, 300, "the path's length in m")

    def test_pinned_track_is_kept(self) -> None:
        paths = self._paths(line("X", ["A", {"point": "C", "track": "4"}, "D"]))
        used = {
            v.track for candidates in paths.values() for v in candidates[0].visits if v.point == "C"
        }
        assert used == {"C/4"}, f"trains that are pinned to C/4 use {used}"

    def test_closed_track_is_avoided(self) -> None:
        paths = self._paths(line("X", "AD"), possessions=[{"tracks": ["C-D/1"], "closed": True}])
        used = {
            s.track
            for candidates in paths.values()
            for m in candidates[0].movements
            for s in m.stretches
        }
        assert "C-D/2" in used, "no train takes the open track"
        assert "C-D/1" not in used, "a train runs over the closed track"

    def test_both_directions_name_a_resource_alike(self) -> None:
        paths = self._paths(line("X", "CD"), possessions=[{"tracks": ["C-D/1"], "closed": True}])
        out, back = (candidates[0].movements[0].sections for candidates in paths.values())
        midway = {section.resource for section in out if section.start <= 2500 < section.end}
        assert midway & {section.resource for section in back}, "opposing trains share no resource"


class SignallingSuite(StageSuite):
    _slot = "signalling"

    def _block(self, run: Run, profile: Profile) -> Stairway:
        formation = run.itinerary.formation
        stairway: Stairway = self._call(path=run.path, profile=profile, formation=formation)
        return stairway

    def test_track_is_claimed_while_the_train_can_still_stop_short_of_it(self) -> None:
        run = _run("AD")
        claims, profile = self._block(run, run.fastest), run.fastest
        stopping = profile.position + profile.speed**2 / (2 * run.itinerary.formation.braking)
        for begin, start in zip(claims.from_position, claims.start, strict=True):
            if 0 < begin < run.path.length - 1000:
                latest = profile.time[np.argmax(stopping > begin)]
                assert start <= latest, f"the track at {begin:.0f} m is claimed too late to stop"

    def test_track_is_held_throughout_a_stop(self) -> None:
        run = _run("ABC")
        targets = [Target(arrival=a, departure=d) for a, d in [(0, 0), (300, 900), (1200, 1200)]]
        claims = self._block(run, stages_for(()).realise(run, targets).profile)
        head = run.path.visits[1].position
        under = (claims.from_position < head) & (claims.to_position > head - 200)
        assert under.any(), "nothing is claimed under the standing train"
        assert (claims.start[under] <= 300).all(), "the platform is claimed after the arrival"
        assert (claims.end[under] >= 900).all(), "the platform is released before the departure"

    def test_trains_on_one_piece_of_track_claim_one_resource(self) -> None:
        """From either side and from any start. Conflicts are found by the resources' names."""
        lines = [one_way("X", "CD"), one_way("Y", "DC"), one_way("Z", "AD")]
        claimed = []
        for run in runs_in(stages_for(lines, possessions=[{"tracks": ["C-D/1"], "closed": True}])):
            claims, at = self._block(run, run.fastest), _along(run.path, "C-D/2", 1010)
            under = (claims.from_position <= at) & (at < claims.to_position)
            claimed.append({claims.resources[row] for row in np.flatnonzero(under)})
        assert set.intersection(*claimed), f"one place on the track has the names {claimed}"

    def test_later_run_has_the_same_blocking_times_later(self) -> None:
        run = _run("AC")
        early, late = (self._block(run, run.fastest.shifted(seconds)) for seconds in (0, 5000))
        assert early.resources == late.resources, "the resources depend on the time of day"
        same = np.allclose(
            [late.start - early.start, late.end - early.end], 5000, atol=1e-3, rtol=0
        )
        assert same, "the blocking times do not move with the train"


def _along(path: Path, track: str, position: float) -> float:
    """Where a path with no reversal passes this position of a track."""
    end = path.length
    for stretch in reversed(path.movements[0].stretches):
        if stretch.track == track:
            return end - abs(stretch.end - position)
        end -= abs(stretch.end - stretch.start)
    raise AssertionError(f"the path does not lead over {track}")


def _run(stops: str) -> Run:
    return runs_in(stages_for([one_way("X", stops)]))[0]
