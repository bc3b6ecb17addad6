"""ICES DATRAS exchange files: hauls (HH), lengths (HL) and ages (CA) under three headers."""

from baranov.ingest.datras.checks import check_datras
from baranov.ingest.datras.reader import read_exchange_file

__all__ = ["check_datras", "read_exchange_file"]
