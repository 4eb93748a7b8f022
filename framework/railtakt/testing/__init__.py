"""Conformance suites for plugin authors, one for each slot. pytest runs their subclasses.

class TestMySolver(SolverSuite):
    plugin = "my-solver"
    options = {"tries": 50}
"""

from railtakt.testing._calls import (
    HeadwayDetectionSuite,
    LinePlanningSuite,
    TimeEstimationSuite,
    TimeFittingSuite,
)
from railtakt.testing._commands import CommandSuite
from railtakt.testing._files import ExportSuite, ReadSuite, WriteSuite
from railtakt.testing._loop import ConstraintSuite, CriterionSuite, StrategySuite
from railtakt.testing._macro import AggregationSuite, ConflictResolutionSuite, SolverSuite
from railtakt.testing._micro import RoutingSuite, SignallingSuite
from railtakt.testing._motion import DynamicsSuite, EfficientDrivingSuite, RunningTimeSuite
from railtakt.testing._plans import (
    CompressionSuite,
    ConflictDetectionSuite,
    EvaluatorSuite,
    StudySuite,
    TuningSuite,
)

__all__ = [
    "AggregationSuite",
    "CommandSuite",
    "CompressionSuite",
    "ConflictDetectionSuite",
    "ConflictResolutionSuite",
    "ConstraintSuite",
    "CriterionSuite",
    "DynamicsSuite",
    "EfficientDrivingSuite",
    "EvaluatorSuite",
    "ExportSuite",
    "HeadwayDetectionSuite",
    "LinePlanningSuite",
    "ReadSuite",
    "RoutingSuite",
    "RunningTimeSuite",
    "SignallingSuite",
    "SolverSuite",
    "StrategySuite",
    "StudySuite",
    "TimeEstimationSuite",
    "TimeFittingSuite",
    "TuningSuite",
    "WriteSuite",
]
