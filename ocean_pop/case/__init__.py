"""Settings, units and chemical presets in; one validated `Case` out."""
