"""Finds the header of a table on a sheet, and what each of its columns holds."""
