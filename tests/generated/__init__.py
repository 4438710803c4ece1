"""Seeded small rules whose β has a closed form, and an examiner that looks for a PASS below the target."""
