"""Failure probabilities of a limit state, for many cells at once. Arrays and functions only."""
