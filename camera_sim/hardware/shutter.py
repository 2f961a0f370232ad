"""The shutter: half-press, release, lag, exposure, and bursts."""

from collections.abc import Callable
from dataclasses import dataclass

import simpy

from camera_sim.config.scenario import Scenario
from camera_sim.hardware.clock import SECOND, Steps, now, ns, until


@dataclass(frozen=True)
class Shot:
    released_ns: int
    opens_ns: int
    closes_ns: int

    @property
    def middle_ns(self) -> int:
        return (self.opens_ns + self.closes_ns) // 2


class Shutter:
    def __init__(self, env: simpy.Environment, scenario: Scenario) -> None:
        self.env, self.plan = env, scenario.shutter
        self.end_ns = round(scenario.duration_s * SECOND)
        self.lag_ns = ns(scenario.hardware.shutter_lag_ms)
        self.exposure_ns = ns(scenario.scene.exposure_ms)
        self.shots: list[Shot] = []

    @property
    def pending(self) -> Shot | None:
        """The shot between whose release and end we are."""
        return self.shots[-1] if self.shots and now(self.env) < self.shots[-1].closes_ns else None

    @property
    def next_photo_ns(self) -> int:
        """The middle of the pending exposure, or of one that was released now."""
        shot = self.pending
        return shot.middle_ns if shot else now(self.env) + self.lag_ns + self.exposure_ns // 2

    def blinds(self, opened_ns: int) -> bool:
        """Whether a frame or reading from then until now is lost to a photo."""
        return bool(self.shots) and opened_ns < self.shots[-1].closes_ns

    def press(self, verdict: simpy.Event, on_release: Callable[[], object]) -> Steps[None]:
        """As a photographer would: wait for the autofocus's verdict, then release at intervals."""
        if self.plan.first_s is None:
            return
        planned = round(self.plan.first_s * SECOND)
        yield until(self.env, planned)
        yield verdict | self.env.timeout(round(self.plan.wait_s * SECOND))
        planned = now(self.env)
        while planned < self.end_ns:
            for number in range(self.plan.burst):
                yield until(self.env, planned + round(number * SECOND / self.plan.burst_fps))
                if now(self.env) >= self.end_ns:
                    return
                opens = now(self.env) + self.lag_ns
                self.shots.append(Shot(now(self.env), opens, opens + self.exposure_ns))
                on_release()
                yield until(self.env, self.shots[-1].closes_ns)
            planned = max(planned + round(self.plan.interval_s * SECOND), now(self.env))
