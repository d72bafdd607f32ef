"""Dendritic arbors: the tree, its measures, and a model that learns and grows basal ones.

Reading: `nodes`, `reattach` and `assemble` make a `tree`; `neurites` picks the trees to study.
Measuring: `measures` and `comparison`.
Learning: `fit` takes what `prepare` has cleaned, and `replay` turns each cell into examples.
Growing: `growth` draws `traits`, a `topology` and `chords`, and then `conform` and `paths` finish.
Learning and growing share `cones`, `descriptors`, `construction` and the parts of the `model`.
"""
