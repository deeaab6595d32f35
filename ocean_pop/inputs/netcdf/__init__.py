"""netCDF files as they are: opening, decoding, axes and time."""
