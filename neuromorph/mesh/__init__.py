"""Geometry that knows no biology."""
