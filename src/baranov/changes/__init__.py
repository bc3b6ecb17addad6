"""`baranov diff`: what changed between two sets of results."""
