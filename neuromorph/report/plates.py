"""Which figures a report has, and each as the content of its file."""

import re
from base64 import b64encode
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from io import BytesIO

from matplotlib.figure import Figure
from PIL import Image

from neuromorph.explain.explanation import Explanation
from neuromorph.parallel import Mapper
from neuromorph.report.cluster_figures import bic_figure, projection_figure
from neuromorph.report.feature_figures import telling_features, violin_figure
from neuromorph.report.group_figures import MAX_BARS, class_figure, group_figure
from neuromorph.report.network import network_figure
from neuromorph.report.rose_figures import rose_figure
from neuromorph.report.style import figure_bytes

VIOLIN_PANELS = 12
ROSE_ROWS = 4
GROUP_FIGURES = 16
_PIXELS_AN_INCH = 108
_MEDIA = {"svg": "image/svg+xml", "png": "image/png", "jpeg": "image/jpeg"}

Drawing = Callable[[], Figure]


@dataclass(frozen=True)
class Plate:
    """A picture's file, and how many pixels wide it is on the page."""

    content: bytes
    file_format: str
    width: int

    @classmethod
    def of(cls, picture: Image.Image, file_format: str) -> "Plate":
        """A rendered picture as a `png` or `jpeg` file."""
        buffer = BytesIO()
        picture.save(buffer, file_format, quality=85, subsampling=0)
        return cls(buffer.getvalue(), file_format, picture.width)

    @property
    def address(self) -> str:
        """A URL that holds the picture itself."""
        return f"data:{_MEDIA[self.file_format]};base64,{b64encode(self.content).decode()}"


def draw_plates(explanation: Explanation, mapper: Mapper = map) -> dict[str, Plate]:
    """Every figure that has something to show, by its file's stem."""
    drawings = dict(_drawings(explanation))
    plates = mapper(partial(_plate, explanation.settings.figure_format), drawings.values())
    return dict(zip(drawings, plates, strict=True))


def group_stems(explanation: Explanation) -> list[str]:
    """The stem of each group test's figure, which is safe as a file name whatever the column's."""
    stems: list[str] = []
    for number, test in enumerate(explanation.group_tests, start=1):
        stem = "-".join(["groups", *re.findall(r"\w+", test.grouping.name[:50].lower())])
        stems.append(f"{stem}.{number}" if stem in stems else stem)
    return stems


def _drawings(explanation: Explanation) -> Iterator[tuple[str, Drawing]]:
    data, model = explanation.data, explanation.study.model
    if model and (len(model.selection) > 1 or (model.single and model.clusters > 1)):
        yield "bic", partial(bic_figure, model)
    yield "projection", partial(projection_figure, explanation)
    if numbers := telling_features(explanation, angles=False, count=VIOLIN_PANELS):
        yield "features", partial(violin_figure, data, numbers)
    if angles := telling_features(explanation, angles=True, count=ROSE_ROWS):
        yield "roses", partial(rose_figure, data, angles, explanation.settings.alpha)
    tests = zip(group_stems(explanation), explanation.group_tests, strict=True)
    drawable = [(stem, test) for stem, test in tests if len(test.counts) <= MAX_BARS]
    for stem, test in drawable[:GROUP_FIGURES]:
        yield stem, partial(group_figure, test, data.clusters)
    if model and model.has_network and model.arcs:
        yield "network", partial(network_figure, model)
    if explanation.class_test:
        yield "classes", partial(class_figure, explanation.class_test, data.clusters)


def _plate(file_format: str, draw: Drawing) -> Plate:
    figure = draw()
    width = round(figure.get_figwidth() * _PIXELS_AN_INCH)
    return Plate(figure_bytes(figure, file_format), file_format, width)
