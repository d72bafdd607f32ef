"""Taking many meshes through one stage: planning, isolation, records and resuming."""
