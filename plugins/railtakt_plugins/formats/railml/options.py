"""The choices that a railML file leaves to its reader."""

import datetime
from typing import Literal

from railtakt.model import Model


class RailmlOptions(Model):
    model_config = Model.model_config | {"coerce_numbers_to_str": True}

    speed_profile: str | None = None
    """The id or name of the speed profile to use where it holds, such as one for tilting trains."""
    ignore_speed_profiles: tuple[str, ...] = ()
    """Speed profiles to leave out, such as temporary restrictions."""
    untyped_signals: Literal["other", "main"] = "other"
    """What a signal is whose kind the file does not give. Only main signals end a block."""
    repeated_switch_speed: Literal["branch", "both"] = "branch"
    """Where a switch of railML 3 gives one speed for both ways: whether only the branch has it."""
    date: datetime.date | None = None
    """Read only the trains that run on this day; by default all."""
    scope: str | None = None
    """Which times to read where there are several, such as "published"; by default "scheduled"."""
