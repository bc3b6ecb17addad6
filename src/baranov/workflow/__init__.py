"""Plans the jobs of a project, runs one, and tells how a run ended."""
