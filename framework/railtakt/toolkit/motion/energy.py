"""From work at the wheel to energy from the supply."""

from railtakt.model import Formation

KWH = 3.6e6
"""One kWh in J."""


def recovery_of(formation: Formation) -> float:
    """What a unit of braking work is worth in net energy, as a share of a unit of traction work."""
    return (formation.efficiency or 1.0) * (formation.regeneration or 0.0)


def net_energy(formation: Formation, traction: float, braking: float) -> float | None:
    """The J drawn from the supply less those won back, for this work at the wheel in J.

    It is None if the formation has neither an efficiency nor a regeneration.
    """
    if not formation.efficiency and formation.regeneration is None:
        return None
    return (traction - recovery_of(formation) * braking) / (formation.efficiency or 1.0)
