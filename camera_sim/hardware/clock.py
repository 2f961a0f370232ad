"""Simulated time."""

from collections.abc import Generator
from typing import Any, TypeVar

import simpy

from camera_sim.sources import source

T = TypeVar("T")
Steps = Generator[simpy.Event, Any, T]  # a process, or part of one, that gives a T

MILLISECOND = 1_000_000
SECOND = source.SECOND


def ns(milliseconds: float) -> int:
    return round(milliseconds * MILLISECOND)


def now(env: simpy.Environment) -> int:
    return int(env.now)


def until(env: simpy.Environment, time_ns: int) -> simpy.Event:
    return env.timeout(max(0, time_ns - now(env)))


def timer_us(time_ns: int) -> int:
    """A time in microseconds, as firmware's 32-bit timer shows it."""
    return (time_ns // 1000 + 2**31) % 2**32 - 2**31
