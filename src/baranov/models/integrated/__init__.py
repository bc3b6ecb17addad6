"""Age-structured models that run forward from the catch: `integrated`, and `gy`."""
