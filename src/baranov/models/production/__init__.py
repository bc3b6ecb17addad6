"""The surplus-production model."""
