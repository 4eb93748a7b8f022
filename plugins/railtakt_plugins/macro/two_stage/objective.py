"""What the second stage optimises."""

from typing import Literal, NamedTuple

Objective = Literal["MaxBuffer", "MaxMin", "MaxMin+", "HalfBuffer", "HalfBuffer+"]


class Aim(NamedTuple):
    objective: Objective
    buffer_weight: float
    supplement_weight: float
