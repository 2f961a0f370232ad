"""The size of the largest frame, for firmware that keeps something for each pixel."""

from simd_emu.lang import setting

# The camera sets these from its hardware profile.
SENSOR_WIDTH = setting("_sensor_width", 320)
SENSOR_HEIGHT = setting("_sensor_height", 240)
SENSOR_PIXELS = SENSOR_WIDTH * SENSOR_HEIGHT
