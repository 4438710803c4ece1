"""Distributions and curves from measured data."""
