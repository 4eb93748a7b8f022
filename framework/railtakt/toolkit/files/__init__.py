"""Reading and writing text, tables, XML and YAML, with errors that name the place."""
