"""The scale on which limits are searched for."""

import math

from seqboot.methods._trial import StoppedTrial

# A ratio more than a million times its estimate is as good as infinite, and sums of rows scaled
# by much more lose their digits.
_LOG_REACH = 14.0


class Axis:
    """Theta as it is. `centre`, `scale` and `bounds` are positions on the axis."""

    def __init__(self, trial: StoppedTrial, limits: tuple[float, float]) -> None:
        self.centre, self.scale, self.bounds = trial.estimate, trial.standard_error, limits

    def position(self, theta: float) -> float:
        return theta

    def theta(self, position: float) -> float:
        return position

    def inside(self, theta: float, bounds: tuple[float, float]) -> float:
        """Theta, or if it is at or beyond an end of this range, a value just inside."""
        low = max(bounds[0] + 1e-10 * self.scale, self.centre - 1e12 * self.scale)
        high = min(bounds[1] - 1e-10 * self.scale, self.centre + 1e12 * self.scale)
        return min(max(theta, low), high)


class LogAxis(Axis):
    """For a ratio, whose limits may lie many times above or below its estimate."""

    def __init__(self, trial: StoppedTrial, limits: tuple[float, float]) -> None:
        self.centre = math.log(trial.estimate)
        self.scale = min(trial.standard_error / trial.estimate, 1.0)
        # An estimate that is all noise may lie anywhere, so the range reaches past 1 too.
        self.bounds = min(self.centre, 0.0) - _LOG_REACH, max(self.centre, 0.0) + _LOG_REACH

    def position(self, theta: float) -> float:
        low, high = self.bounds
        return min(max(math.log(theta) if theta > 0 else low, low), high)

    def theta(self, position: float) -> float:
        low, high = self.bounds
        return 0.0 if position <= low else math.inf if position >= high else math.exp(position)

    def inside(self, theta: float, bounds: tuple[float, float]) -> float:
        low, high = (math.exp(end) for end in self.bounds)
        return min(max(theta, low), high)
