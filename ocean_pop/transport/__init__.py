"""Water budget repair, advection and mixing. Knows no chemistry."""
