"""The focus motor: it moves in whole steps at a fixed speed, and then the lens rings."""

import bisect
import math
from dataclasses import dataclass

import simpy

from camera_sim.config.hardware import Lens
from camera_sim.hardware.clock import SECOND, Steps, now, ns

FIRST_SWING = 0.7664  # the peak of (1 − x) sin 2πx


@dataclass(frozen=True)
class Move:
    start_ns: int
    arrives_ns: int
    origin: float
    goal: float


class FocusMotor:
    """The motor that moves the lens.

    Positions are in dioptres. It keeps its moves, as frames are rendered after the fact.
    """

    def __init__(
        self, env: simpy.Environment, lens: Lens, start: float, focal_mm: float = 1
    ) -> None:
        self.env, self.lens = env, lens
        self.far, self.near = (
            1 / lens.far_m,
            min(1 / lens.near_m, 500 / focal_mm),
        )  # at most life size
        self.settle_ns = ns(lens.settle_ms)
        self.moves = [Move(-SECOND, -SECOND, start, start)]
        self._commanded = start
        self._commands = simpy.Store(env)
        env.process(self.drive())

    def command(self, goal: float) -> None:
        if (goal := self.reachable(goal)) != self._commanded:
            self._commanded = goal
            self._commands.put(goal)

    def drive(self) -> Steps[None]:
        """Carry out the commands as they come.

        A new command takes over at once, from wherever the motor is.
        """
        while True:
            goal = yield self._commands.get()
            origin = self.counted(now(self.env))
            travel = round(abs(goal - origin) / self.lens.dioptres_s * SECOND)
            self.moves.append(Move(now(self.env), now(self.env) + travel, origin, goal))

    def reachable(self, dioptres: float) -> float:
        step = self.lens.step_dioptres
        steps = min(max(0, round((dioptres - self.far) / step)), int((self.near - self.far) / step))
        return self.far + steps * step

    def counted(self, time_ns: int) -> float:
        """Where the motor's count of steps puts the lens. This is what firmware can read."""
        move = self.moves[self._latest(time_ns)]
        if time_ns >= move.arrives_ns:
            return move.goal
        step = self.lens.step_dioptres
        steps = int((time_ns - move.start_ns) / SECOND * self.lens.dioptres_s / step)
        return move.origin + math.copysign(steps * step, move.goal - move.origin)

    def focus(self, time_ns: int) -> float:
        """Where the lens really is.

        Each move rings from when it ends, even while later ones are made.
        """
        counted, ringing = self.counted(time_ns), 0.0
        ends_ns, ends_at = time_ns, counted
        for number in range(self._latest(time_ns), 0, -1):
            move = self.moves[number]
            since = time_ns - min(move.arrives_ns, ends_ns)
            if since >= self.settle_ns:
                break
            done = since / self.settle_ns
            ringing += (ends_at - move.origin) * (1 - done) * math.sin(2 * math.pi * done)
            ends_ns, ends_at = move.start_ns, move.origin
        swung = counted + ringing * self.lens.overshoot / FIRST_SWING
        return max(swung, min(counted, self.far))

    def _latest(self, time_ns: int) -> int:
        """The number of the last move that began by then."""
        if time_ns >= self.moves[-1].start_ns:
            return len(self.moves) - 1
        return bisect.bisect_right(self.moves, time_ns, key=lambda m: m.start_ns) - 1
