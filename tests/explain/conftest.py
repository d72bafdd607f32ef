import numpy as np
import pytest

from neuromorph.explain.clustered import Clustered
from neuromorph.shape.columns import describe


@pytest.fixture(scope="session")
def clustered():
    def build(labels, probabilities=None, **columns):
        return Clustered(
            names=tuple(map(str, range(len(labels)))),
            columns=tuple(map(describe, columns)),
            values=np.column_stack(list(columns.values())).astype(float),
            clusters=tuple(str(k + 1) for k in range(max(labels) + 1)),
            labels=np.asarray(labels),
            probabilities=probabilities,
        )

    return build
