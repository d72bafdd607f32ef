"""Finding a model by its path, or by the name of one that ships with the package."""

import difflib
from pathlib import Path

from neuromorph.errors import UsageError

SHIPPED_FOLDER = Path(__file__).parents[2] / "models"
SHIPPED = ("human-spines", "human-somas")
# The name that `assemble` takes in place of tracings, and the arbor model that it stands for.
GENERATED = "pyramidal"
GENERATED_ARBORS = SHIPPED_FOLDER / "generated-arbors.json"


def model_path(model: Path | str) -> Path:
    """The file that a user means: a model.json, the folder that holds one, or a shipped model."""
    path = Path(model)
    for candidate in (path, path / "model.json"):
        if candidate.is_file():
            return candidate
    if str(model) in SHIPPED:
        return SHIPPED_FOLDER / f"{model}.json"
    close = difflib.get_close_matches(str(model), SHIPPED, n=1)
    advice = f"Give a model.json that `cluster` wrote, or one of {', '.join(SHIPPED)}."
    raise UsageError(
        f"{model}: there is no such model. " + (f"Did you mean {close[0]}?" if close else advice)
    )
