"""Virtual cells: a soma, a tracing and spines, as tables, a cable model and one closed surface."""
