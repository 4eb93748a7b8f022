"""Putting results into indicators, tables and words."""
