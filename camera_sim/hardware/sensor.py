"""The sensor's stream of frames."""

from collections.abc import Callable

import simpy

from camera_sim.hardware.clock import Steps, until
from camera_sim.hardware.lens import FocusMotor
from camera_sim.hardware.shutter import Shutter
from camera_sim.sources.source import Exposure, Source

Offer = Callable[[Exposure], simpy.Event]  # gives the event of the pipeline coming empty


def stream(
    source: Source, motor: FocusMotor, shutter: Shutter, offer: Offer, realtime: bool
) -> Steps[None]:
    """Expose frames, and offer each.

    In real time it waits for no one. Otherwise each frame waits for the pipeline.
    """
    for number, slot in enumerate(source.slots()):
        yield until(motor.env, slot.closes_ns)
        if number == 0 or not shutter.blinds(slot.opens_ns):
            free = offer(slot.expose(motor.focus(slot.time_ns)))
            if not realtime:
                yield free
