"""psfgen."""
