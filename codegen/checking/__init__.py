"""Looking values up in published tables, and checking designs against them. Nothing here calibrates."""
