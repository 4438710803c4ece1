"""The rule file: its schema, and the checked, resolved `Rule` that is loaded from it."""
