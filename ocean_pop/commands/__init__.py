"""The public functions, one for each command, and what they print."""
