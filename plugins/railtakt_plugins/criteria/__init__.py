"""Criteria: what a plan must meet, beyond having no conflicts, for the loop to end."""
