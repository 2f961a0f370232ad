"""The vector unit: its operation table and its lanes."""
