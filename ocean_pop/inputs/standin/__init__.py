"""The built-in circulations: stand-ins for users who have no files of their own."""
