"""The shutter: half-press, release, lag, blackout, exposure, and bursts."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import simpy

from camera_sim.config.scenario import Scenario
from camera_sim.errors import InputError
from camera_sim.hardware.clock import SECOND, Steps, now, ns, until

GOLDEN = (5**0.5 - 1) / 2  # its multiples fill an interval more evenly than any other number's


@dataclass(frozen=True)
class Shot:
    released_ns: int  # in a burst, when the camera fixed this photo's time
    blind_ns: int  # from here to its end, the sensors see nothing
    opens_ns: int
    closes_ns: int
    fired: bool = True  # if not, the camera was still waiting for its autofocus

    @property
    def middle_ns(self) -> int:
        return (self.opens_ns + self.closes_ns) // 2


class Shutter:
    def __init__(
        self, env: simpy.Environment, scenario: Scenario, end_ns: int, gap_ns: int
    ) -> None:
        """Set up the scenario's shutter.

        Releases stop at `end_ns`. Between photos, the sensors see for `gap_ns` at least.
        """
        hardware = scenario.hardware
        self.env, self.plan, self.gap_ns = env, scenario.shutter, gap_ns
        self.end_ns = end_ns
        self.lag_ns = ns(hardware.shutter_lag_ms)
        self._most_blackout_ns = ns(hardware.blackout_ms)
        self.blackout_ns = min(self._most_blackout_ns, self.lag_ns)
        self.first_blackout_ns = self.blackout_ns if hardware.reads_in_lag else self.lag_ns
        self.exposure_ns = ns(scenario.scene.exposure_ms)
        self.shots: list[Shot] = []
        self.unfired: list[Shot] = []  # as they would have been
        self.seed = scenario.seed
        self.late: dict[str, float] = {}  # keys whose rate was not reached, and the period that was

    @property
    def pending(self) -> Shot | None:
        """The shot between whose release and end we are."""
        return self.shots[-1] if self.shots and now(self.env) < self.shots[-1].closes_ns else None

    @property
    def blind(self) -> bool:
        return self.blinds(now(self.env))

    @property
    def next_photo_ns(self) -> int:
        """The middle of the pending exposure, or of one that was released now."""
        shot = self.pending
        return shot.middle_ns if shot else now(self.env) + self.lag_ns + self.exposure_ns // 2

    def blinds(self, opened_ns: int) -> bool:
        """Whether a frame or reading from then until now is lost to a photo."""
        time = now(self.env)
        return any(opened_ns < s.closes_ns and s.blind_ns <= time for s in self.shots[-2:])

    def press(
        self, verdict: simpy.Event, on_blind: Callable[[], object], last_ns: int
    ) -> Steps[None]:
        """Wait for the autofocus's verdict, then release at intervals, as a photographer would.

        The scene ends at `last_ns`.
        """
        if self.plan.first_s is None:
            return
        first, wait = (round(s * SECOND) for s in (self.plan.first_s, self.plan.wait_s))
        if self.plan.longest_lag_ms is not None:
            longest = ns(self.plan.longest_lag_ms)
            releases = self._timed(first, longest, last_ns)
            for released in releases:
                # Every lag waits as the longest must, so that all pass over the same moments.
                if not self.shots:
                    yield until(self.env, earliest := released + self.lag_ns - longest)
                    if not verdict.triggered and earliest < first + wait:
                        continue
                yield until(self.env, released)
                yield from self._burst(on_blind)
            if not self.shots:
                self._note_unfired(releases)
            return
        yield until(self.env, first)
        yield verdict | self.env.timeout(wait)
        if (released := now(self.env)) >= self.end_ns:
            self._note_unfired(range(first, self.end_ns, self._apart_ns(self.lag_ns)))
        while released < self.end_ns:
            yield until(self.env, released)
            yield from self._burst(on_blind)
            ready = now(self.env) + max(0, self.gap_ns - self.lag_ns + self.first_blackout_ns)
            planned = released + round(self.plan.interval_s * SECOND)
            if ready > planned and planned < self.end_ns:
                self.late["shutter.interval_s"] = (ready - released) / SECOND
            released = max(planned, ready)

    def _timed(self, first_ns: int, longest_ns: int, last_ns: int) -> range:
        """The times of releases whose photos come at the same moments for any lag allowed.

        Successive seeds spread those moments evenly over the time between two of them.
        """
        if self.lag_ns > longest_ns:
            raise InputError("hardware.shutter_lag_ms is over shutter.longest_lag_ms. Raise that.")
        burst_ns, apart = self._burst_ns(longest_ns), self._apart_ns(longest_ns)
        room = min(last_ns, self.end_ns + self.lag_ns) - first_ns - longest_ns
        shift = round((self.seed - 1) * GOLDEN % 1 * max(min(apart, room - burst_ns), 0))
        start = first_ns + longest_ns - self.lag_ns
        self.end_ns = start + room + self.lag_ns - self.blackout_ns  # for a burst's later photos
        return range(start + shift, start + room, apart)

    def _note_unfired(self, releases: range) -> None:
        """Note every photo that these unfired releases would have taken.

        Such a run then weighs as much as another.
        """
        period = self._period_ns(self.blackout_ns)
        for released, number in itertools.product(releases, range(self.plan.burst)):
            opens = released + self.lag_ns + number * period
            if not number or opens - self.blackout_ns < self.end_ns:
                self.unfired.append(
                    Shot(released, released, opens, opens + self.exposure_ns, False)
                )

    def _burst_ns(self, lag_ns: int) -> int:
        """The time from a burst's first photo to its last."""
        return (self.plan.burst - 1) * self._period_ns(min(self._most_blackout_ns, lag_ns))

    def _apart_ns(self, lag_ns: int) -> int:
        """The time between releases that leaves room for this lag."""
        busy = lag_ns + self._burst_ns(lag_ns) + self.exposure_ns + self.gap_ns
        return max(round(self.plan.interval_s * SECOND), busy)

    def _period_ns(self, blackout_ns: int) -> int:
        """The time from one photo of a burst to the next."""
        return max(
            round(SECOND / self.plan.burst_fps), self.exposure_ns + self.gap_ns + blackout_ns
        )

    def _burst(self, on_blind: Callable[[], object]) -> Steps[None]:
        """Take one release's photos. Only the first waits out the lag."""
        asked, period = round(SECOND / self.plan.burst_fps), self._period_ns(self.blackout_ns)
        opens, blackout = now(self.env) + self.lag_ns, self.first_blackout_ns
        for number in range(self.plan.burst):
            if number and opens - blackout >= self.end_ns:
                return
            if number and period > asked:
                self.late["shutter.burst_fps"] = period / SECOND
            self.shots.append(
                Shot(now(self.env), opens - blackout, opens, opens + self.exposure_ns)
            )
            if self.shots[-1].blind_ns > now(self.env):
                yield until(self.env, self.shots[-1].blind_ns)
            on_blind()
            yield until(self.env, self.shots[-1].closes_ns)
            opens, blackout = opens + period, self.blackout_ns
