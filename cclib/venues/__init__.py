"""The room, radio maps, channel draws and the expected rate (paper, section II)."""
