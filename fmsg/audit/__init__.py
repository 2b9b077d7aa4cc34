"""Cost and violations from a system and a point alone. No code is shared with the oracles."""
