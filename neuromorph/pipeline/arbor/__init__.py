"""The arbor stages: `measure`, `fit`, `simulate` and `compare`."""
