"""Published figures, credited in sources.toml."""
