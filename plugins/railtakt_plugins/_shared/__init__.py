"""Code that several built-in plugins use and the framework does not."""
