"""Measuring, learning and growing dendritic arbors."""
