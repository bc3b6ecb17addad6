"""The Lowestoft (VPA suite, ICES) files."""
