"""Published tables: in memory, as CSV files with a manifest, and how a folder of them is replaced."""
