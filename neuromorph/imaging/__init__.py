"""Finding dendrites and their spines in a stack of intensities."""
