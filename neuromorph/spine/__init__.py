"""Finding, repairing, measuring and classifying dendritic spines."""
