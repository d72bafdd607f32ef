"""RIPPER (Cohen 1995), held to one short rule for people to read.

The rule is grown on two thirds of the rows and pruned on the rest. Of several such, the one with
the shortest description length is kept.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import gammaln

from neuromorph.arrays import Bools, Floats
from neuromorph.explain.conditions import Examples, Rule

# Cohen's constants: the share of rows to grow on, the rounds of optimisation, and the discount for
# conditions that are redundant.
GROWING_SHARE = 2 / 3
ROUNDS = 2
REDUNDANCY = 0.5
# A condition that sorts fewer than one more row in a hundred correctly is not worth reading.
WORTHWHILE_SHARE = 0.01


def learn_rule(
    values: Floats,
    positive: Bools,
    rng: np.random.Generator,
    periods: Floats | None = None,
    max_conditions: int = 4,
) -> Rule:
    """One rule that tells the positive rows from the rest; empty if no column varies.

    `values` is (n, d) and `positive` (n,). `periods`, (d,), is 0 where a column is not an angle.
    """
    examples = Examples.of(values, positive, periods)
    candidates = []
    for _ in range(1 + ROUNDS):
        growing, pruning = _split(examples, rng)
        rule = _grown(examples, growing, max_conditions)
        rule = _pruned(rule, partial(_correct, examples, pruning)) or _extended(examples, Rule())
        candidates.append(_shortened(examples, _refitted(examples, rule)))
    return min(candidates, key=partial(_bits, examples)).merged()


def _split(examples: Examples, rng: np.random.Generator) -> tuple[Bools, Bools]:
    """The rows to grow on and those to prune on, each with its share of the positives."""
    growing = np.zeros_like(examples.positive)
    for side in (examples.positive, ~examples.positive):
        members = rng.permutation(np.flatnonzero(side))
        growing[members[: round(GROWING_SHARE * len(members))]] = True
    return growing, ~growing


def _grown(examples: Examples, rows: Bools, limit: int) -> Rule:
    """A rule with conditions added by FOIL's gain until it covers no negative row."""
    rule = Rule()
    while len(rule) < limit and 0 < (rows & examples.positive).sum() < rows.sum():
        gain = partial(_foil_gain, examples.positive[rows].mean())
        condition, merit = examples.best_condition(rows, gain)
        if merit <= 1e-9:
            break
        rule, rows = rule.plus(condition), rows & condition.covers(examples.values)
    return rule


def _foil_gain(precision: float, positives: Floats, negatives: Floats) -> Floats:
    return positives * np.log2(positives.clip(1) / (positives + negatives).clip(1) / precision)


def _pruned(rule: Rule, worth: Callable[[Rule], float]) -> Rule:
    """The rule's best beginning; of equals, the shortest."""
    beginnings = (Rule(rule.conditions[:length]) for length in range(1, len(rule) + 1))
    return max(beginnings, key=worth, default=rule)


def _correct(examples: Examples, rows: Bools, rule: Rule) -> float:
    return float((rows & (rule.covers(examples.values) == examples.positive)).sum())


def _bits(examples: Examples, rule: Rule) -> float:
    """The description length: the bits to state the rule, and then its mistakes."""
    covered = rule.covers(examples.values)
    wrong = covered != examples.positive
    limits = sum(2 if condition.period else 1 for condition in rule.conditions)
    theory = REDUNDANCY * examples.limit_bits() * limits
    return theory + sum(_choice_bits(s.sum(), (s & wrong).sum()) for s in (covered, ~covered))


def _choice_bits(among: int, chosen: int) -> float:
    # Past a half, naming the correct rows would be shorter, and a wrong rule would look good.
    chosen = min(chosen, among // 2)
    ways = gammaln(among + 1) - gammaln(chosen + 1) - gammaln(among - chosen + 1)
    return float(ways / np.log(2))


def _extended(examples: Examples, rule: Rule) -> Rule:
    """The rule with the one further condition that makes it right most often."""
    condition, merit = examples.best_condition(rule.covers(examples.values), np.subtract)
    return rule.plus(condition) if np.isfinite(merit) else rule


def _refitted(examples: Examples, rule: Rule) -> Rule:
    """The rule with each condition in turn chosen again, given the others.

    FOIL's gain makes a rule narrow and pure, and counts on later rules for the positives that it
    misses. A rule that stands alone has to be widened.
    """
    for _ in range(ROUNDS):
        before = rule
        for _ in range(len(rule)):
            rule = _extended(examples, rule.without(0))
        if rule == before:
            break
    return rule


def _shortened(examples: Examples, rule: Rule) -> Rule:
    """The rule without the conditions that add too little, most useful condition first."""
    correct = partial(_correct, examples, np.ones(len(examples.values), bool))
    while len(rule) > 1:
        by_use = sorted(range(len(rule)), key=lambda index: correct(rule.without(index)))
        shorter = rule.without(by_use[-1])
        worthwhile = correct(rule) - correct(shorter) >= WORTHWHILE_SHARE * len(examples.values)
        if worthwhile and _bits(examples, rule) < _bits(examples, shorter):
            return Rule(tuple(rule.conditions[index] for index in by_use))
        rule = _refitted(examples, shorter)
    return rule
