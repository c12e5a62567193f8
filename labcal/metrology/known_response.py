"""What a straight line between two cylinders leaves out, on an analyser whose response is known to curve."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean

from labcal.metrology.errors import refusal
from labcal.metrology.schema import Model, NonNegative, Number
from labcal.text import gettext_noop


class ResponsePoint(Model):
    """From the analyser's calibration. Only the shape counts, so a later adjustment does not matter."""

    reference: NonNegative
    indication: Number


def interpolation_error(points: Sequence[ResponsePoint], low: float, high: float, value: float) -> float:
    """The straight line's `value`, less the value that a cubic spline through `points` would give."""
    from scipy.interpolate import CubicSpline  # Slow to import, and most analysers are linear.
    from scipy.optimize import brentq

    levels = defaultdict(list)
    for point in points:
        levels[float(point.reference)].append(float(point.indication))
    if len(levels) < 3:
        raise refusal("response", gettext_noop("A response needs at least three different reference values."))
    spline = CubicSpline(sorted(levels), [fmean(levels[x]) for x in sorted(levels)])
    slope = float(spline(high) - spline(low)) / (high - low)
    if not slope:
        template = gettext_noop("Both cylinders give the same reading, so nothing can be interpolated.")
        raise refusal("response", template)

    def off_by(x: float) -> float:
        """What the straight line makes of a gas of value x, less `value`."""
        return low + float(spline(x) - spline(low)) / slope - value

    if off_by(low) * off_by(high) < 0:
        return value - float(brentq(off_by, low, high, xtol=1e-12 * (high - low)))
    # Beyond the cylinders the curve may never come back, so the first step of the search has to do.
    return off_by(value)
