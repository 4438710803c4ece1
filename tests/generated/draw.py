"""The random choices behind one rule."""

import zlib

import numpy as np


def short(value):
    """A number of four digits, so that the rule file and the closed form hold the same one."""
    return float(f"{value:.4g}")


class Draw:
    """Depends only on the seed, the family and the rule's number in it, so any rule can be made alone."""

    def __init__(self, seed, family, number):
        family_key = zlib.crc32(family.encode())
        self.random = np.random.default_rng([seed, family_key, number])
        self.position = seed + family_key + number

    def turn(self, options):
        """The options in turn, so that a few rules of a family cover them all."""
        return options[self.position % len(options)]

    def pick(self, options):
        """Any of the options."""
        return options[self.random.integers(len(options))]

    def number(self, low, high):
        """A short number from a range."""
        return short(self.random.uniform(low, high))
