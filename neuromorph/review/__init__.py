"""What the user says of the objects found: corrections, and the scenes to make them on."""
