"""Physics and statistics that no closed formula gives. Arrays and functions only: no rule is known here."""
