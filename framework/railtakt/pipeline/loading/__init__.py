"""From a project file and its inputs to one scenario."""
