"""Stock dynamics behind one interface."""
