"""The version of psfgen."""

__version__ = "0.3.1"
