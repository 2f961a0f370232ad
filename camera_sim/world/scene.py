"""The scene that is drawn: a subject, perhaps a passer-by, and a wall."""

import functools

from camera_sim.config.scenario import Scenario
from camera_sim.world import texture
from camera_sim.world.box import Box
from camera_sim.world.camera_motion import aim_of
from camera_sim.world.figures import Figure, passer_of, subject_of
from camera_sim.world.world import Layer, View, World

OVERSCAN = 1.1  # the background is a little larger than the view


class DrawnWorld(World):
    def __init__(self, scenario: Scenario) -> None:
        scene, sensor = scenario.scene, scenario.hardware.sensor
        super().__init__(scenario, (sensor.width, sensor.height))
        self.background_mm = scene.background_m * 1e3
        self.photo_pixels_per_mm = sensor.photo_width / sensor.width_mm
        self.subject = subject_of(scenario)
        self.passer = passer_of(scenario, self.subject)
        self.position = self.subject.position
        self.aim = aim_of(scenario, self.position)
        self.is_still = not (scene.shake_deg or self.passer) and scene.pan_delay_s is None
        if scene.background_image:
            self._background = texture.from_file(scene.background_image, with_alpha=False)
        else:
            self._background = texture.wall(scene.background, scenario.seed)

    def distance_mm(self, t: float) -> float:
        return self.position(t)[2]

    def subject_box(self, t: float, focus: float, view: View) -> Box:
        return self.box_of(self.subject, t, focus, view)

    def box_of(self, figure: Figure, t: float, focus: float, view: View) -> Box:
        """A figure's box in a view.

        A turn of the camera only shifts the image, which holds for a narrow view.
        """
        (x, y, z), (right, down), (w, h) = figure.position(t), self.aim(t), figure.size_mm(t)
        m = self.lens.magnification(z, focus)
        return view.box((x - right * z) * m, (y - down * z) * m, w * m, h * m)

    def hidden(self, t: float, focus: float) -> bool:
        """Whether the passer-by stands before the subject's centre."""
        if self.passer is None or self.passer.position(t)[2] >= self.position(t)[2]:
            return False
        center = self.subject_box(t, focus, self.stream).center
        return self.box_of(self.passer, t, focus, self.stream).contains(*center)

    def layers(self, t: float, focus: float, view: View) -> list[Layer]:
        wall = functools.partial(self._background_box, focus=focus, view=view)
        layers = [Layer(self._background, wall, self.background_mm)]
        for figure in filter(None, (self.subject, self.passer)):
            where = functools.partial(self.box_of, figure, focus=focus, view=view)
            layers.append(Layer(figure.picture, where, figure.position(t)[2]))
        return [layers[0], *sorted(layers[1:], key=lambda layer: -layer.distance_mm)]

    def _background_box(self, t: float, focus: float, view: View) -> Box:
        image_mm, (right, down) = self.lens.image_distance_mm(focus), self.aim(t)
        growth = OVERSCAN * image_mm / self.lens.focal_mm
        aspect, stream = self._background.aspect, self.stream
        width = max(stream.width, stream.height * aspect) / stream.pixels_per_mm * growth
        return view.box(-right * image_mm, -down * image_mm, width, width / aspect)
