"""What the stages that take meshes share: planning their jobs, and each job's two ends."""
