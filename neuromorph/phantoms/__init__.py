"""Generated objects with known answers, for the demo and the tests."""
