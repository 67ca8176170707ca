"""The design: its schema, defaults, presets and table of signals."""
