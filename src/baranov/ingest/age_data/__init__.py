"""Brings a cohort model's tables onto one set of years and ages."""
