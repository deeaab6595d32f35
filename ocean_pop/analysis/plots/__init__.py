"""Figures for notebooks, the report and the comparison. Each returns a matplotlib Figure, and opens no window."""
