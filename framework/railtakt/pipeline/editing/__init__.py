"""Changing single trains of a timetable, and finding its conflicts again after each change."""
