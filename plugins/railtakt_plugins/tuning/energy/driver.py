"""One train's profile, and the bounds that its neighbours have set on it."""

from dataclasses import dataclass, field

import numpy as np

from railtakt.model import FloatArray, Profile
from railtakt.toolkit.motion import Economy, Window


@dataclass
class Driver:
    """The reference is conflict-free and lies within every window, so there is always a way."""

    economy: Economy
    reference: Profile
    windows: list[Window]
    as_is: list[float] = field(default_factory=list)
    """The stages at these positions are driven as the reference is."""
    gave_up: bool = False
    """Whether the whole run stays as the reference is."""
    _latest: tuple[tuple[int, int], Profile] | None = None

    def drive(self) -> Profile:
        """Bounds are only ever added, so their number says whether the latest profile holds."""
        bounds = len(self.windows), len(self.as_is)
        if self._latest is None or self._latest[0] != bounds:
            profile = self.economy.profile(self.windows, self.as_is)
            self._latest = bounds, profile.shifted(self.reference.time[0] - profile.time[0])
        return self._latest[1]

    def hold(self, positions: FloatArray, earlier: FloatArray, later: FloatArray) -> None:
        """Stray from the reference by at most these seconds at each position."""
        columns = (positions, positions, np.maximum(earlier, 0), np.maximum(later, 0))
        self.windows += [Window(*row) for row in np.column_stack(columns).tolist()]

    def hold_speed(self, start: float, end: float) -> None:
        self.windows.append(Window(float(start), float(end), no_faster=True))
