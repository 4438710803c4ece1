"""Quantities and tabular files as people type and save them."""
