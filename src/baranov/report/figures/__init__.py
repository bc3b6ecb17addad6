"""Every figure, by subject."""
