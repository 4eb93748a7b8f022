"""A train model: less tractive effort, more air drag, and no more traction than adhesion allows."""

import numpy as np

from railtakt import Plugin, hookimpl
from railtakt.hookspecs import Context
from railtakt.model import GRAVITY, KMH, Forces, Formation, Model, Path, Positive


class WetRail(Plugin):
    """The built-in train model, for a cautious driver on wet rail."""

    api_version = 1

    class Options(Model):
        effort: Positive = 0.9
        """The share of the tractive effort that drivers use."""
        air_drag: Positive = 1
        """The factor on the quadratic term of the running resistance."""
        driven_mass: Positive = 0.5
        """The share of the mass that rests on driven axles."""

    options: Options

    @hookimpl
    def forces(self, path: Path, formation: Formation, context: Context) -> Forces:
        usual = context.forces(path, formation, plugin="point-mass")
        friction = 0.13 + 7.5 / (usual.speed / KMH + 44)
        adhesion = friction * self.options.driven_mass * formation.mass * GRAVITY
        a, b, c = usual.resistance
        return usual.replace(
            tractive_effort=np.minimum(self.options.effort * usual.tractive_effort, adhesion),
            resistance=(a, b, self.options.air_drag * c),
        )
