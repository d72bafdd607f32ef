"""How well `add` cuts the authors' spines from the confocal dendrites, given only a tip.

Its constants were chosen on every other dendrite, and the others are held out. The tip is the
vertex of the authors' spine that is furthest from its base. As the detector misses few, each spine
that it finds is also taken away and added again.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks import spine_detection_accuracy as detection
from benchmarks.harness import Figure, show
from neuromorph.review.spines import correct_spines
from neuromorph.spine.detect import detect_spines


def trials(held_out: bool) -> Iterator[tuple[bool, float, bool]]:
    """Of each spine: whether it was found, its overlap once added, and whether it was doubled."""
    bases = pd.read_csv(detection.FOLDER / "points.csv", index_col="name")[[*"xyz"]]
    for path in detection.dendrite_files(held_out):
        found = detect_spines(detection.corrected(path))
        for file in sorted((detection.FOLDER / "spines" / path.stem).glob("*.off")):
            mesh = detection.corrected(file)
            base = bases.loc[f"{path.stem}/{file.stem}"].to_numpy() * [1, 1, detection.Z_SCALE]
            add = [("add", mesh.vertices[np.linalg.norm(mesh.vertices - base, axis=1).argmax()])]
            known = detection.faces_under(found, [mesh], detection.ON_CUT_SPINE)
            same = detection.overlaps(found, known)[0] >= detection.LEAST_OVERLAP
            others = tuple(s for s, is_same in zip(found.spines, same, strict=True) if not is_same)
            added = correct_spines(replace(found, spines=others), add)
            doubled = same.any() and len(correct_spines(found, add).spines) > len(found.spines)
            yield same.any(), detection.overlaps(added, known).max(initial=0), doubled


def figures() -> Iterator[Figure]:
    for held_out, label in [(False, "Tuning"), (True, "Held out")]:
        was_found, overlaps, doubled = map(np.array, zip(*trials(held_out), strict=True))
        good, missed = overlaps >= detection.LEAST_OVERLAP, ~was_found
        count, met = f"{good[missed].sum()} of {missed.sum()}", good[missed].mean() >= 0.8
        yield Figure(f"{label}: missed spines recovered", count, "≥ 80%", bool(met))
        yield Figure(f"{label}: recovered, of all {len(good)}", f"{good.mean():.1%}")
        yield Figure(f"{label}: median overlap", f"{np.median(overlaps):.2f}")
        yield Figure(
            f"{label}: found ones that an add makes two", f"{doubled.sum()} of {was_found.sum()}"
        )


if __name__ == "__main__":
    show(figures())
