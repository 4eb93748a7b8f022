"""From runs to an event network. Aggregations differ only in what each train holds, and when."""

from railtakt_plugins._shared.aggregation.procedure import EventOptions, aggregate

__all__ = ["EventOptions", "aggregate"]
