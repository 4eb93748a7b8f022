"""The values that the options of `cycle-milp` can take."""

from typing import Literal

BackEnd = Literal["cp-sat", "highs", "scip"]
Basis = Literal[
    "span",
    "lower",
    "scheduled",
    "slack",
    "period-minus-span",
    "period-minus-lower",
    "period-minus-scheduled",
    "period-minus-slack",
]
