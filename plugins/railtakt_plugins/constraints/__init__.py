"""Constraints: the requirements of a project, added to any aggregation's network."""
