"""Measurements in, samples out. One module for each layout."""
