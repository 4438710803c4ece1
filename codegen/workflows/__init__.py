"""Each job from end to end, for the command line and the Python interface alike."""
