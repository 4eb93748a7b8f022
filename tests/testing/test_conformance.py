"""Every built-in plugin passes the suite of each of its slots, and wrong plugins fail theirs."""

import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

from railtakt import Plugin, PluginError, hookimpl, testing
from railtakt.model import Schedule, Solution
from railtakt.pipeline.plugins.catalogue import Catalogue
from railtakt_plugins.micro.sweep import SweepDetector
from railtakt_plugins.micro.three_aspect import ThreeAspect
from samples import SAMPLES

SUITES = {getattr(testing, name)._slot: getattr(testing, name) for name in testing.__all__}
PERL_SOLVER = Path(__file__).parents[2] / "docs" / "external-solver" / "solver.pl"
SETTINGS = {
    "calibration": {"options": {"log": str(Path(__file__).with_name("log.csv")), "line": "Fast"}},
    "external": {"options": {"command": ["perl", str(PERL_SOLVER)], "time_limit": 20}},
    "hubs": {"options": {"stations": ["A", "C", "D"]}},
    "gtfs": {"options": {"start_date": "2027-01-01", "end_date": "2027-12-31"}},
}


def suite_for(name, slot):
    fields = {"plugin": name, **SETTINGS.get(name, {})}
    if slot == "read":
        fields["sample"] = lambda self, folder: SAMPLES[name](folder)
    if name == "external":
        fields["pytestmark"] = pytest.mark.skipif(not shutil.which("perl"), reason="needs perl")
    return type(f"Test_{slot}_{name.replace('-', '_')}", (SUITES[slot],), fields)


for entry in Catalogue().entries:
    for slot in entry.slots() if entry.distribution == "railtakt" else ():
        suite = suite_for(entry.name, slot)
        setattr(sys.modules[__name__], suite.__name__, suite)


class Careless(Plugin):
    """Puts each event at its lower bound after the last, and looks at nothing else."""

    @hookimpl
    def solve(self, network):
        times, rows = np.zeros(len(network.events), int), network.activities
        for tail, head, lower in zip(rows.tail, rows.head, rows.lower, strict=True):
            times[head] = (times[tail] + lower) % network.period
        return Solution(status="feasible", schedule=Schedule(times=times))


class Boastful(Plugin):
    @hookimpl
    def solve(self, network, budget, context):
        rows = network.activities
        worst = network.replace(activities=rows.replace(weight=rows.weight[::-1]))
        found = context.call("solver", "cp-sat", network=worst, budget=budget, start=None)
        return found.replace(bound=None)


class NoApproach(ThreeAspect):
    """Claims track only as the train enters it."""

    @hookimpl
    def block(self, path, profile, formation, context):
        claims = super().block(path, profile, formation, context)
        entering = profile.reaches(np.nan_to_num(claims.from_position))
        return claims.replace(start=np.where(claims.from_position > 0, entering, claims.start))


class OwnNames(ThreeAspect):
    """Names the track by where it lies along the path."""

    @hookimpl
    def block(self, path, profile, formation, context):
        claims = super().block(path, profile, formation, context)
        return claims.replace(resources=[f"{metres:.0f}" for metres in claims.from_position])


class NotPeriodic(SweepDetector):
    @hookimpl
    def detect(self, plan):
        return super().detect(plan.replace(period=None))


class Anxious(SweepDetector):
    @hookimpl
    def detect(self, plan):
        return super().detect(plan.replace(period=plan.period or 3600))


class DoubleTrackOnly(Plugin):
    @hookimpl
    def detect_headways(self, plan, headways, context):
        plain = headways.replace(sections=())
        return context.call("headway_detection", "headway-norms", plan=plan, headways=plain)


class Delaying(Plugin):
    """Moves a stated time."""

    @hookimpl
    def estimate(self, trains):
        return [
            t.replace(calls=[c.replace(arrival=500, departure=500) for c in t.calls])
            for t in trains
        ]


@pytest.mark.parametrize(
    ("plugin", "slot", "test"),
    [
        (Careless, "solver", "bounds_below_zero_and_above_the_period_are_met"),
        (Boastful, "solver", "claims_of_optimality_are_true"),
        (NoApproach, "signalling", "track_is_claimed_while_the_train_can_still_stop_short_of_it"),
        (OwnNames, "signalling", "trains_on_one_piece_of_track_claim_one_resource"),
        (NotPeriodic, "conflict_detection", "overlap_across_the_end_of_the_period_is_found"),
        (DoubleTrackOnly, "headway_detection", "opposing_trains_conflict_only_on_single_track"),
        (DoubleTrackOnly, "headway_detection", "overtaking_needs_a_third_track"),
        (Delaying, "time_estimation", "untimed_calls_get_times_in_order_between_the_stated_ones"),
        (Anxious, "conflict_detection", "trains_an_hour_apart_do_not_conflict_without_a_period"),
    ],
)
def test_wrong_plugin_fails_its_suite(plugin, slot, test):
    suite = type("Wrong", (SUITES[slot],), {"plugin": plugin})()
    with pytest.raises((AssertionError, PluginError)):
        getattr(suite, f"test_{test}")()
