"""From the transfers that processes declare to one positive, conservative step in every cell."""
