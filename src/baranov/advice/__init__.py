"""Reference points, control rules, projection and risk, for any population."""
