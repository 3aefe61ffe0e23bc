"""The `geobits` command. Nothing in this package is a Python API."""
