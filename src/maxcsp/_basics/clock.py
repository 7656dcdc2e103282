"""Times as whole numbers of a step, and the way back to `datetime` and `timedelta`."""

from __future__ import annotations

import datetime
from fractions import Fraction
from typing import Any, Final, NamedTuple

import numpy as np

from .amounts import finite
from .errors import ModelError
from .identity import elapsed

LATEST_TIME: Final = 1 << 31
"""No time or length that a model speaks of reaches this many steps, and nor do all its tasks' lengths together."""

HORIZON: Final = 2 * LATEST_TIME
"""The latest start of a task that was given none."""

_ORIGIN = datetime.datetime(2000, 1, 1)
_MICROSECOND = datetime.timedelta(microseconds=1)
_ORIGIN_NANOSECONDS = 1000 * ((_ORIGIN - datetime.datetime(1970, 1, 1)) // _MICROSECOND)


class Clock(NamedTuple):
    """A model's step, and the types that its times were given in, which are those that they are shown in."""

    step: datetime.timedelta
    is_dated: bool = False
    has_spans: bool = False
    zone: datetime.tzinfo | None = None

    def steps(self, given: Any, what: str, is_moment: bool = True) -> int:
        """A moment may also be given as the time since the start of the year 2000, which is time 0."""
        if type(given) is int or (found := elapsed(given)) is None:
            number = finite(given, what)
            if number.denominator != 1:
                raise ModelError(f"{what} must be a whole number, a datetime or a timedelta, not {given!r}")
        else:
            nanoseconds, is_date = found
            if is_date and not is_moment:
                raise ModelError(f"{what} must be a length of time, not the moment {given}")
            number = Fraction(nanoseconds - is_date * _ORIGIN_NANOSECONDS, 1000 * (self.step // _MICROSECOND))
            if number.denominator != 1:
                raise ModelError(
                    f"{what}, {given}, is not a whole number of steps of {self.step}; "
                    "round it, or give a finer Model(time_step=...)"
                )
        if abs(number) >= LATEST_TIME:  # type: ignore[operator]
            raise ModelError(f"{what}, {given}, is 2^31 steps or more; use a coarser unit, or Model(time_step=...)")
        return int(number)

    def having(self, given: Any) -> Clock:
        """The clock of a model in which this time has been given too."""
        if type(given) is int or (found := elapsed(given)) is None:
            return self
        if not found[1]:
            return self._replace(has_spans=True)
        zone = getattr(datetime.datetime.fromisoformat(given) if isinstance(given, str) else given, "tzinfo", None)
        if self.is_dated and (zone is None) != (self.zone is None):
            raise ModelError("some of the times have a time zone and some have none, so they cannot be compared")
        return self if self.is_dated else self._replace(is_dated=True, zone=zone)

    def span(self, steps: Any) -> Any:
        return steps * self.step if self.is_dated or self.has_spans else steps

    def moment(self, steps: Any) -> Any:
        if not self.is_dated:
            return self.span(steps)
        try:
            wall = _ORIGIN + steps * self.step
            return wall if self.zone is None else wall.replace(tzinfo=datetime.UTC).astimezone(self.zone)
        except OverflowError:  # past the year 9999
            return steps


MINUTES: Final = Clock(datetime.timedelta(minutes=1))


def clock_of(step: Any) -> Clock:
    if (found := elapsed(step)) is None or found[1] or found[0] < 1000 or found[0] % 1000:
        raise ModelError(f"time_step must be a timedelta of a whole number of microseconds, from 1 up, not {step!r}")
    return Clock(found[0] // 1000 * _MICROSECOND)


def is_time(given: Any) -> bool:
    return isinstance(given, datetime.date | datetime.timedelta | np.datetime64 | np.timedelta64 | str) and (
        elapsed(given) is not None
    )


class Timing(NamedTuple):
    """Of a term that is a time: its step, how many moments it adds up, and the constants that it was made with.

    With one moment it is a moment, and with none a length of time.
    """

    step: datetime.timedelta
    moments: Any
    given: tuple[Any, ...] = ()

    def shown(self, steps: Any, clock: Clock) -> Any:
        for one in self.given:
            clock = clock.having(one)
        return clock.moment(steps) if self.moments == 1 else steps if self.moments else clock.span(steps)
