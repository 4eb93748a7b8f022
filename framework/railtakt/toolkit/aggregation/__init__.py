"""From runs to an event network. Aggregations differ only in what each train holds, and when."""

from railtakt.toolkit.aggregation.procedure import EventOptions, aggregate

__all__ = ["EventOptions", "aggregate"]
