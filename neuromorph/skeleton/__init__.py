"""The centre lines of a neuron or a dendrite, which tracing and spine detection share.

`trace` reads like the method. The surface is drawn in to its `core`, out from the `somas`. `paths`
follow it to every tip, and `loops` are cut where branches touch. `lines` turns the paths into
sections with radii, which get their `compartments`. Spines are placed on the `branches`, and
counted along them in `densities`.
"""
