"""From vessel daily reports to a total allowable catch."""

__version__ = "0.1.0"
