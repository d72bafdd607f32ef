"""What each mesh stage does to one object. Only workers import these modules."""
