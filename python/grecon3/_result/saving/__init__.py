"""Saving a run as it goes without losing earlier work, and resuming from what was saved."""
