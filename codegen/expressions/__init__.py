"""The expression language: one tree, from which come dimensions, values, gradients and every printed form."""
