"""Running jobs: on watched processes of this machine, or on a Dask cluster."""
