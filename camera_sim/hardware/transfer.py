"""The link from the sensor to SDRAM. It carries one thing at a time, and does not use the CPU."""

import simpy

from camera_sim.config.hardware import Hardware
from camera_sim.hardware.clock import Steps, now, ns


class Link:
    def __init__(self, env: simpy.Environment, hardware: Hardware) -> None:
        self.env = env
        self.frame_bytes = 2 * hardware.sensor.width * hardware.sensor.height
        self.transfers: list[tuple[str, int, int]] = []  # what, from when, until when
        self._bytes_per_ms = hardware.transfer.mb_s * 1e3
        self._link = simpy.Resource(env)

    def carry(self, what: str, size: int) -> Steps[None]:
        with self._link.request() as turn:
            yield turn
            began = now(self.env)
            yield self.env.timeout(ns(size / self._bytes_per_ms))
            self.transfers.append((what, began, now(self.env)))
