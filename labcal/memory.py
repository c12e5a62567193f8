"""This process's memory."""

import gc
import resource
import sys


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def settle() -> None:
    """Call it once everything is imported. Python then looks for garbage seldom, and never among modules."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(20_000, 5, 5)
