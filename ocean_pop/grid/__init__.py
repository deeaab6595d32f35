"""Geometry, masks, and the split over ranks with its halo exchange."""
