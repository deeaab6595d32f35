"""The commands that read result folders."""
