"""Everything around the chip: the world, the camera, studies and reports."""
