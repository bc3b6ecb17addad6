"""Retrospectives, comparisons and tests of a fit, for any model."""
