"""Mixtures of lengths and angles, on one EM loop."""
