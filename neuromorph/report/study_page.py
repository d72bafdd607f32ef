"""The report of a study: its findings in sentences, its figures, and the page that holds them."""

import math
from base64 import b64encode
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from neuromorph import __version__
from neuromorph.report.phrases import NOTHING, Finding, number, p_equals, p_value
from neuromorph.report.study_figures import has_curves, measure_figure, overview_figure
from neuromorph.report.style import figure_bytes
from neuromorph.study.comparison import DOUBTFUL, GroupComparison
from neuromorph.study.contrasts import UNEVEN_EFFECT
from neuromorph.study.measures import Measure
from neuromorph.study.samples import Sample
from neuromorph.study.wording import counted, file_stem, listed, plural

MOST_FIGURES = 24
MOST_FINDINGS = 12
MOST_ROWS = 300
OVERVIEW = "differences"
_PIXELS_AN_INCH = 108


@dataclass(frozen=True)
class Picture:
    """A figure as SVG for the page, and as the `content` of its file."""

    svg: bytes
    content: bytes
    width: int
    title: str
    caption: str

    @property
    def address(self) -> str:
        """A URL that holds the picture itself."""
        return f"data:image/svg+xml;base64,{b64encode(self.svg).decode()}"


def pictures_of(study: GroupComparison) -> dict[str, Picture]:
    """The figures by the stems of their files. Of many measures, the clearest get one."""
    pictures = {}
    for stem, figure, title, caption in _figures(study):
        svg, wanted = figure_bytes(figure, "svg"), study.settings.figure_format
        content = svg if wanted == "svg" else figure_bytes(figure, wanted)
        width = round(figure.get_figwidth() * _PIXELS_AN_INCH)
        pictures[stem] = Picture(svg, content, width, title, caption)
    return pictures


def study_page(
    study: GroupComparison,
    pictures: Mapping[str, Picture],
    inputs: list[str],
    failed: int = 0,
    warned: Sequence[tuple[str, int]] = (),
) -> str:
    """The whole page. `inputs` names the tables, and `failed` objects never reached them.

    `warned` has the commonest warnings of the stages that made them, each with its count.
    """
    environment = Environment(
        loader=PackageLoader("neuromorph.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    table = study.comparisons
    shown = table[table.index.isin(table["p_value"].fillna(2).nsmallest(MOST_ROWS).index)]
    return environment.get_template("study.html").render(
        study=study,
        title=_title(study),
        design=list(_design_in_words(study)),
        findings=list(findings_of(study)),
        overview=pictures.get(OVERVIEW),
        pictures={stem: picture for stem, picture in pictures.items() if stem != OVERVIEW},
        blocks=[
            (pair, [_cells(row, study) for row in rows.itertuples()])
            for pair, rows in shown.groupby(["factor", "group", "reference"], sort=False)
        ],
        shown=len(shown),
        tests=set(table["test"]) - {""},
        confidence=_confidence(study),
        uneven=UNEVEN_EFFECT,
        inputs=inputs,
        failed=failed,
        warned=warned,
        version=__version__,
        counted=counted,
        listed=listed,
        plural=plural,
        is_missing=pd.isna,
    )


def findings_of(study: GroupComparison) -> Iterator[Finding]:
    """Each clear difference in a sentence, and then for each factor what showed none."""
    clear, measures = study.significant, study.measures
    told = clear.loc[clear.index.isin(clear["p_value"].nsmallest(MOST_FINDINGS).index)]
    for row in told.itertuples():
        yield _difference(row, measures[row.measure], study)
    if more := len(clear) - len(told):
        yield Finding(f"{more:,} more differences are clear.", "The table lists them.", "table")
    for factor, rows in study.comparisons.groupby("factor", sort=False):
        tested = rows.dropna(subset="p_value")
        differing = clear.loc[clear["factor"] == factor, "measure"]
        blank = tested.loc[~tested["measure"].isin(differing), "measure"].unique()
        is_crossed = factor not in study.roles.factors
        what = f"interaction of {factor}" if is_crossed else f"difference with {factor}"
        if len(blank):
            names = [measures[name].words for name in blank]
            many = f"the other {len(names)}" if len(differing) else f"any of the {len(names)}"
            some = listed(names, "or") if len(names) <= 10 else f"{many} measures"
            evidence = "The intervals show how large a difference may have been missed."
            yield Finding(f"There is no clear {what} in {some}.", evidence, "table")
        untested = rows[~rows["measure"].isin(tested["measure"])].drop_duplicates("measure")
        for note, own in untested.groupby("note", sort=False):
            names = [measures[name].words for name in own["measure"]]
            some = listed(names, "or") if len(names) <= 4 else f"{len(names)} measures"
            reason = str(note).partition(": ")[2]
            evidence = f"{reason[0].upper()}{reason[1:]}."
            yield Finding(f"No test of {factor} is possible for {some}.", evidence, "table")


def _difference(row: Any, measure: Measure, study: GroupComparison) -> Finding:
    size, word = (
        _amount(abs(row.difference), measure),
        "greater" if row.difference > 0 else "smaller",
    )
    if row.factor not in study.roles.factors:
        (first, second), (group, there), (reference, here) = (
            _halves(name, study) for name in (row.factor, row.group, row.reference)
        )
        headline = (
            f"{measure.title}: the effect of {first} depends on {second}. {group} minus "
            f"{reference} is {size} {word} in {there} than in {here}."
        )
    elif measure.period:
        turned = _amount(row.difference, measure)
        headline = f"{measure.title} is turned by {turned} in {row.group} from {row.reference}."
    else:
        size += f" ({abs(row.difference) / row.reference_mean:.0%})" if _is_size(row, study) else ""
        headline = f"{measure.title} is {size} {word} in {row.group} than in {row.reference}."
    interval = f"{_amount(row.low, measure, unit=False)} to {_amount(row.high, measure)}"
    evidence = (
        f"The {_confidence(study)} interval of the difference is {interval}; corrected "
        f"{p_equals(row.p_adjusted)} ({row.test})."
    )
    if row.note == DOUBTFUL:
        strict = "with the groups' spreads kept apart"
        if "paired" in row.test or "within" in row.test:
            strict = f"with each {study.roles.levels[0]} counting once"
        evidence += f" Take it with care: {strict}, {p_equals(row.p_strict)}."
    return Finding(headline, evidence, "measures")


def _halves(name: str, study: GroupComparison) -> tuple[str, str]:
    """The two names in an interaction's `a x b`, either of which may itself be a cross."""
    known, words = {*study.design["factor"], *study.design["group"]}, name.split(" x ")
    cuts = [(" x ".join(words[:at]), " x ".join(words[at:])) for at in range(1, len(words))]
    return next(cut for cut in cuts if known.issuperset(cut))


def _is_size(row: Any, study: GroupComparison) -> bool:
    """Whether a percentage of the reference's mean says something."""
    return row.reference_mean > 0 and row.measure in _sizes(study, shares=False)


def _sizes(study: GroupComparison, *, shares: bool) -> set[str]:
    """The measures that are never negative."""
    return {
        measure.name
        for sample in study.samples
        for measure, values in zip(sample.measures, sample.values.T, strict=True)
        if not (measure.period or (measure.is_share and not shares) or (values < 0).any())
    }


def _amount(value: float, measure: Measure, *, unit: bool = True) -> str:
    text = number(100 * value if measure.is_share else value)
    name = "percentage points" if measure.is_share else measure.unit
    return text + (name if name == "°" else f" {name}") if unit and name else text


def _confidence(study: GroupComparison) -> str:
    return f"{100 * (1 - study.settings.alpha):g}%"


def _title(study: GroupComparison) -> str:
    pairs = study.comparisons[["group", "reference"]].drop_duplicates()
    if len(pairs) == 1:
        return f"{study.roles.factors[0]}: {' against '.join(pairs.iloc[0])}"
    return f"Differences with {listed(study.roles.factors)}"


def _design_in_words(study: GroupComparison) -> Iterator[str]:
    """For each factor, the level at which it varies."""
    told = set()
    for sample in sorted(study.samples, key=lambda sample: -len(sample.table)):
        names = [level.name for level in sample.design.levels]
        for factor in (factor for factor in sample.design.factors if factor.name not in told):
            told.add(factor.name)
            depth = sample.design.depth(factor)
            if not depth:
                units = plural(names[0] if names else sample.noun)
                yield f"{factor.name} varies between {units}, so whole {units} are compared"
            else:
                between = f"between the {plural(names[depth])} of" if names[depth:] else "within"
                yield f"{factor.name} varies {between} one {names[depth - 1]}, so it is paired"


def _cells(row: Any, study: GroupComparison) -> dict[str, Any]:
    """A row of the page's table, in which shares are percentages."""
    measure = study.measures[row.measure]
    numbers = ("mean", "reference_mean", "difference", "low", "high")
    cells = {name: _amount(getattr(row, name), measure, unit=False) for name in numbers}
    unit = "%" if measure.is_share else measure.unit
    return (
        row._asdict()
        | cells
        | {
            "measure": measure.title + (f" ({unit})" if unit else ""),
            "interval": NOTHING if math.isnan(row.low) else f"{cells['low']} to {cells['high']}",
            "p_value": p_value(row.p_value),
            "p_adjusted": p_value(row.p_adjusted),
            "is_clear": row.p_adjusted < study.settings.alpha,
        }
    )


def _figures(study: GroupComparison) -> Iterator[tuple[str, Figure, str, str]]:
    """Each figure with its stem, title and caption."""
    table = study.comparisons
    is_size = table["measure"].isin(_sizes(study, shares=True)) & (table["reference_mean"] > 0)
    sizes = table[is_size & table["factor"].isin(study.roles.factors)].dropna(subset="p_value")
    if len(sizes) > 1:
        caption = (
            f"Each difference with its {_confidence(study)} interval. Filled dots are significant "
            "after correction; an interval can miss zero without that."
        )
        figure = overview_figure(sizes, study.measures, study.settings.alpha)
        yield OVERVIEW, figure, "Differences", caption
    least = table.groupby("measure", sort=False)["p_value"].min().fillna(2)
    drawn, stems = least.nsmallest(MOST_FIGURES).index, {OVERVIEW}
    for sample in study.samples:
        for column, measure in enumerate(sample.measures):
            if measure.name in drawn and pd.notna(sample.values[:, column]).any():
                stem = file_stem(measure.name)
                stem += f".{len(stems)}" if stem in stems else ""
                stems.add(stem)
                headline = _headline(table[table["measure"] == measure.name], measure, study)
                figure = measure_figure(sample, column, headline)
                yield stem, figure, measure.title, _caption(sample, column)


def _headline(rows: pd.DataFrame, measure: Measure, study: GroupComparison) -> str:
    """The difference over a figure, where there is only one."""
    if len(rows) > 1 or rows["p_value"].isna().all():
        return ""
    row = rows.iloc[0]
    value, low, high = (_amount(row[k], measure, unit=False) for k in ("difference", "low", "high"))
    return f"Δ = {value} ({low} to {high}), corrected p = {row['p_adjusted']:.2g}"


def _caption(sample: Sample, column: int) -> str:
    levels = [level.name for level in sample.design.levels]
    if not levels or len(sample.design.levels[0].levels) == len(sample.values):
        return f"Each dot is one {(levels or [sample.noun])[0]}, and the bar is their mean."
    small = levels[1:][-1:] if sample.measures[column].is_share else [sample.noun]
    over = f", over its {plural(small[0])}" if small else ""
    curves = f" On the right, a thick curve is the mean of a group's {plural(levels[0])}."
    return (
        f"Each large dot is the mean of one {levels[0]}{over}. The bar is the mean of the large "
        f"dots.{curves if has_curves(sample, column) else ''}"
    )
