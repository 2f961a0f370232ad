"""What the camera looks at: scenes, optics, footage and its truth."""
