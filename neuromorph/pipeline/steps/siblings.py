"""Naming the cells, or somas, of a mesh that holds several."""

from dataclasses import replace

import numpy as np

from neuromorph.mesh.geometry import lengths, volume
from neuromorph.pipeline.steps.specimen import Base, Product


def ranked(products: list[Product], base: Base | None, noun: str) -> tuple[Product, ...]:
    """The products from the largest down, as NAME, NAME_soma2 and so on, each saying which it is.

    A given base goes to the nearest one, which then comes first. The suffix holds the `noun`
    because NAME_2 is often the next input.
    """
    if len(products) == 1:
        return (replace(products[0], base=base or products[0].base),)
    ordered = sorted(products, key=lambda product: -volume(product.mesh))
    if base:
        gaps = [lengths(np.asarray(p.mesh.vertices) - base.point).min() for p in ordered]
        ordered.insert(0, replace(ordered.pop(int(np.argmin(gaps))), base=base))
    return tuple(
        replace(
            product,
            suffix=f"_{noun}{rank}" if rank > 1 else "",
            warnings=(_which(product, rank, len(ordered), noun), *product.warnings),
        )
        for rank, product in enumerate(ordered, 1)
    )


def _which(product: Product, rank: int, count: int, noun: str) -> str:
    x, y, z = product.mesh.centroid
    return (
        f"the mesh holds {count} {noun}s, and each is written; this is number {rank}, "
        f"of {volume(product.mesh):,.0f} µm³ around ({x:.1f}, {y:.1f}, {z:.1f})"
    )
