"""The multivariate von Mises distribution (the sine model of Mardia and others, 2008).

With c = cos(θ − μ) and s = sin(θ − μ), the density is proportional to exp(κ·c + s·Λ·s / 2). Its
normaliser has no closed form, but each angle given the others is a plain von Mises variable.
"""

from dataclasses import dataclass

import numpy as np

from neuromorph.arrays import Floats
from neuromorph.errors import InputError


@dataclass(frozen=True, eq=False)
class MultivariateVonMises:
    """A distribution of d angles.

    Attributes:
        mean: μ, (d,) radians.
        concentration: κ, (d,), none negative.
        coupling: Λ, (d, d), symmetric with a zero diagonal. Two angles with a positive entry
            tend to leave their means in the same direction.
    """

    mean: Floats
    concentration: Floats
    coupling: Floats

    def __post_init__(self) -> None:
        d = self.mean.size
        shapes = (self.mean.shape, self.concentration.shape, self.coupling.shape)
        if d == 0 or shapes != ((d,), (d,), (d, d)):
            raise InputError(
                "a von Mises model of d angles needs d means, d concentrations and a d × d "
                f"coupling, not the shapes {shapes}."
            )
        if not all(np.isfinite(x).all() for x in (self.mean, self.concentration, self.coupling)):
            raise InputError("every parameter of a von Mises model must be a finite number.")
        if (self.concentration < 0).any():
            raise InputError("the concentrations of a von Mises model cannot be negative.")
        if not np.allclose(self.coupling, self.coupling.T) or self.coupling.diagonal().any():
            raise InputError("the coupling must be symmetric, with zeros on its diagonal.")

    @property
    def dimensions(self) -> int:
        """The number of angles."""
        return self.mean.size

    def log_kernel(self, angles: Floats) -> Floats:
        """Log density relative to the density at the mean: (n, d) radians → (n,)."""
        offsets = angles - self.mean
        sines = np.sin(offsets)
        coupled = ((sines @ self.coupling) * sines).sum(axis=1) / 2
        return (np.cos(offsets) - 1) @ self.concentration + coupled
