"""report.html: one file with its style, script and pictures inside, which needs no network."""

import math
from collections.abc import Mapping, Sequence

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from neuromorph.explain import separation, wording
from neuromorph.explain.explanation import Explanation
from neuromorph.explain.tables import drivers
from neuromorph.mixture.stability import CERTAINTY_LEVELS
from neuromorph.mixture.types import NEEDED_DEPTH, NEEDED_SCORE
from neuromorph.parallel import Mapper
from neuromorph.report import phrases
from neuromorph.report.checks import Checks
from neuromorph.report.findings import cautions, findings
from neuromorph.report.group_findings import group_finding
from neuromorph.report.plates import Plate, draw_plates, group_stems
from neuromorph.report.provenance import Provenance
from neuromorph.report.shapes import Shape, axis_sheets, packed, shape_sheet, typical_shapes
from neuromorph.report.style import colour

# A cell is at its deepest from this effect size on, and is still light enough to read black on.
_FULL_EFFECT = 2.0
_FULL_OPACITY = 0.55
_ABOVE, _BELOW = "230 159 0", "86 180 233"


def report_files(
    explanation: Explanation, checks: Checks | None, provenance: Provenance, mapper: Mapper = map
) -> dict[str, bytes]:
    """The page and its figures, by their paths within the report's folder."""
    plates, shapes = draw_plates(explanation, mapper), typical_shapes(explanation)
    if any(shapes):
        plates["shapes"] = Plate.of(shape_sheet(shapes, explanation.data.clusters), "png")
    plates |= {stem: Plate.of(sheet, "png") for stem, sheet in axis_sheets(explanation).items()}
    page = report_page(explanation, plates, shapes, checks, provenance)
    figures = {f"figures/{stem}.{own.file_format}": own.content for stem, own in plates.items()}
    return figures | {"report.html": page.encode()}


def report_page(
    explanation: Explanation,
    plates: Mapping[str, Plate],
    shapes: Sequence[Sequence[Shape]],
    checks: Checks | None,
    provenance: Provenance,
) -> str:
    """The whole page. Every name in it is escaped, so none can be taken for markup."""
    data, noun = explanation.data, explanation.study.noun
    return _template("report.html").render(
        explanation=explanation,
        data=data,
        model=explanation.study.model,
        options=explanation.settings,
        noun=noun,
        findings=findings(explanation),
        cautions=list(cautions(explanation)),
        certainty=list(zip(CERTAINTY_LEVELS, explanation.certainty, strict=True)),
        needed={"score": NEEDED_SCORE, "depth": NEEDED_DEPTH},
        total_variance=separation.total_variance(data),
        cluster_index=dict(zip(data.names, data.labels, strict=True)),
        group_stems=group_stems(explanation),
        plates=plates,
        shapes=shapes,
        viewer=packed(shapes) if any(shapes) else None,
        checks=checks,
        provenance=provenance,
    )


def _template(name: str) -> Template:
    environment = Environment(
        loader=PackageLoader("neuromorph.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    helpers = (
        *(phrases.counted, phrases.number, phrases.p_value, phrases.percent),
        *(wording.capitalised, wording.clauses, wording.formula),
        *(colour, drivers, group_finding, math.isnan, tint),
    )
    return environment.get_template(name, globals={helper.__name__: helper for helper in helpers})


def tint(effect: float) -> str:
    """The CSS colour of a table's cell: orange above 0, blue below, deeper further from it."""
    opacity = 0 if math.isnan(effect) else min(abs(effect) / _FULL_EFFECT, 1) * _FULL_OPACITY
    return f"rgb({_ABOVE if effect > 0 else _BELOW} / {opacity:.2f})"
