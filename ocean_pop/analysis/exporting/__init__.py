"""Results in the formats of GIS and other tools."""
