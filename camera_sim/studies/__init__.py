"""Runs, and the studies that are made of several."""
