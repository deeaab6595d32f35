"""Circulation readers: one module for each model family, and all of their quirks end here."""
