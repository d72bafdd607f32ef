"""Refit the shipped arbor model, from which `assemble pyramidal` grows its basal dendrites.

    python scripts/refit_generated_arbors.py

It is fitted to generated cells, so it holds nobody's data, and stands for no real kind of neuron.
"""

import numpy as np

from neuromorph.arbor.fit import learn_model
from neuromorph.arbor.prepare import prepared
from neuromorph.io.models.arbors import write_arbor_model
from neuromorph.io.models.shipped import GENERATED_ARBORS
from neuromorph.phantoms.arbors import population
from neuromorph.settings.root import DEFAULTS

CELLS = 40

if __name__ == "__main__":
    rng = np.random.default_rng(0)
    arbors = [prepared(cell)[0] for cell in population(CELLS, rng)]
    write_arbor_model(GENERATED_ARBORS, learn_model(arbors, DEFAULTS.arbor.step, rng))
