"""The commands that vary a case: sensitivity and calibration."""
