"""The record of a run: its files, its summary, and what is measured for it."""
