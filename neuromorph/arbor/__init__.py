"""Dendritic arbors: the tree, its measures, and a model that learns and grows basal ones.

Reading: `nodes`, `reattach` and `assemble` make a `tree`; `neurites` picks the trees to study.
Measuring: `measures` and `comparison`.
Learning: `fit` takes what `prepare` has cleaned, and `replay` turns each cell into examples.
Growing: `growth` draws `stems`, `traits`, a `topology` and `chords`, and lays their `paths`.
Learning and growing share the `cones`, and the `network`s of the `model`.
"""
