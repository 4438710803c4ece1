"""From a rule to its tables: a module for each kind of table, with rounding and verification."""
