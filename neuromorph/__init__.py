"""Repair, measure, cluster and simulate 3D somas, dendritic spines and arbors."""

__version__ = "0.1.0"
