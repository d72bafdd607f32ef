"""What sets clusters apart: rules, tests, overlap and projections."""
