"""What a settings file may say, and how it is read."""
