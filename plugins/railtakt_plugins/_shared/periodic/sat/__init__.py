"""The event network in CP-SAT. Importing these modules loads OR-Tools, so do it late."""
