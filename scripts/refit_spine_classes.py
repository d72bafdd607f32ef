"""Refit the shipped spine classifier to the experts' labels of the SpineTool confocal spines.

Usage: python scripts/refit_spine_classes.py FOLDER, which holds spines/, points.csv and labels.csv.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from neuromorph.api import features
from neuromorph.io.models.classifiers import SHIPPED, write_classifier
from neuromorph.io.tables.examples import read_examples
from neuromorph.pipeline.stages.classify import read_spines
from neuromorph.settings.root import Settings
from neuromorph.spine.training import cross_validate, fit_classifier

CREDIT = (
    "Fitted to the confocal spines of Pchitskaya et al. 2023 (SpineTool, "
    "github.com/spbstu-applied-math/SpineTool.Software at 6b8ac18, GPL-3.0), as labelled by the "
    "authors' eight experts. The meshes were measured with --z-scale 0.25."
)


def main(folder: Path) -> None:
    """Measure the spines, fit the classifier, and write it into the package."""
    settings = Settings(kind="spine", z_scale=0.25, points=folder / "points.csv")
    with tempfile.TemporaryDirectory() as scratch:
        table = Path(scratch) / "features.csv"
        features([folder / "spines"], table, settings)
        spines = read_spines(table, settings.limits).spines
    examples, _ = read_examples(folder / "labels.csv", spines, settings.limits)
    classifier = fit_classifier(examples)
    agreement = cross_validate(examples, np.random.default_rng(settings.seed))
    write_classifier(SHIPPED, classifier, credit=CREDIT, confusion=agreement.counts)
    print(f"{SHIPPED}: {agreement.share:.1%} agreement, cross-validated by dendrite")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
