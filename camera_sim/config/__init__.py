"""Scenarios and hardware profiles: their keys, and how their files are read."""
