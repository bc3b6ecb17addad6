"""CPUE standardised by a generalised linear model."""
