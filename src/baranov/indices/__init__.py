"""Abundance indices from tables."""
