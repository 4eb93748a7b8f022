"""Timetables for engineering works: lines that closures cut off, and keeping to a reference."""
