"""Comparing groups of animals: the design, the measures and the tests."""
