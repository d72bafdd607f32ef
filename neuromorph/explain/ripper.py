"""RIPPER (Cohen 1995): grow each rule on two thirds of the rows and prune it on the rest.

`learn_rules` is the whole algorithm, a classifier. `learn_rule` is held to one short rule, for
people to read. Both take values (n, d), labels (n,) and periods (d,), 0 where not an angle.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import gammaln

from neuromorph.arrays import Bools, Floats
from neuromorph.explain.conditions import Rule, RuleSet
from neuromorph.explain.examples import Examples

# Cohen's constants: the share of rows to grow on, the rounds of optimisation, the bits by which
# a rule set may exceed the shortest so far, and the discount for conditions that are redundant.
GROWING_SHARE = 2 / 3
ROUNDS = 2
SLACK_BITS = 64
REDUNDANCY = 0.5
# A condition that sorts fewer than one more row in a hundred correctly is not worth reading.
WORTHWHILE_SHARE = 0.01


def learn_rules(
    values: Floats, positive: Bools, rng: np.random.Generator, periods: Floats | None = None
) -> RuleSet:
    """As many rules for the positive rows as shorten the description of the labels."""
    examples = Examples.of(values, positive, periods)
    rules = _completed(examples, (), rng)
    for _ in range(ROUNDS):
        for index in range(len(rules)):
            rules = _optimised(examples, rules, index, rng)
        rules = _completed(examples, rules, rng)
    return RuleSet(rules)


def learn_rule(
    values: Floats,
    positive: Bools,
    rng: np.random.Generator,
    periods: Floats | None = None,
    max_conditions: int = 4,
) -> Rule:
    """One rule that tells the positive rows from the rest; empty if no column varies."""
    examples = Examples.of(values, positive, periods)
    candidates = []
    for _ in range(1 + ROUNDS):
        growing, pruning = _split(examples, np.ones(len(values), bool), rng)
        rule = _grown(examples, Rule(), growing, max_conditions)
        rule = _pruned(rule, partial(_correct, examples, pruning)) or _extended(examples, Rule())
        candidates.append(_shortened(examples, _refitted(examples, rule)))
    return min(candidates, key=lambda rule: _bits(examples, (rule,))).merged()


def _split(examples: Examples, rows: Bools, rng: np.random.Generator) -> tuple[Bools, Bools]:
    """The rows to grow on and those to prune on, each with its share of the positives."""
    growing = np.zeros_like(rows)
    for side in (examples.positive, ~examples.positive):
        members = rng.permutation(np.flatnonzero(rows & side))
        growing[members[: round(GROWING_SHARE * len(members))]] = True
    return growing, rows & ~growing


def _grown(examples: Examples, rule: Rule, rows: Bools, limit: float = np.inf) -> Rule:
    """The rule with conditions added by FOIL's gain until it covers no negative row."""
    rows = rows & rule.covers(examples.values)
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


def _precision(examples: Examples, rows: Bools, rule: Rule) -> float:
    covered = rows & rule.covers(examples.values)
    return float(((covered & examples.positive).sum() + 1) / (covered.sum() + 2))


def _correct(examples: Examples, rows: Bools, rule: Rule) -> float:
    return float((rows & (rule.covers(examples.values) == examples.positive)).sum())


def _bits(examples: Examples, rules: tuple[Rule, ...]) -> float:
    """The description length: the bits to state the rules, and then their mistakes."""
    covered = RuleSet(rules).covers(examples.values)
    wrong = covered != examples.positive
    limits = sum(2 if condition.period else 1 for rule in rules for condition in rule.conditions)
    theory = REDUNDANCY * examples.limit_bits() * limits
    return theory + sum(_choice_bits(s.sum(), (s & wrong).sum()) for s in (covered, ~covered))


def _choice_bits(among: int, chosen: int) -> float:
    # Past a half, naming the correct rows would be shorter, and a wrong rule would look good.
    chosen = min(chosen, among // 2)
    ways = gammaln(among + 1) - gammaln(chosen + 1) - gammaln(among - chosen + 1)
    return float(ways / np.log(2))


def _completed(
    examples: Examples, rules: tuple[Rule, ...], rng: np.random.Generator
) -> tuple[Rule, ...]:
    """The rules, and new ones for the positives that they miss, less those that do not pay."""
    shortest = _bits(examples, rules)
    while ((rows := ~RuleSet(rules).covers(examples.values)) & examples.positive).any():
        growing, pruning = _split(examples, rows, rng)
        precision = partial(_precision, examples, pruning)
        rule = _pruned(_grown(examples, Rule(), growing), precision)
        bits = _bits(examples, (*rules, rule))
        if not rule or precision(rule) < 0.5 or bits > shortest + SLACK_BITS:
            break
        rules, shortest = (*rules, rule), min(shortest, bits)
    for index in reversed(range(len(rules))):
        rules = min(rules[:index] + rules[index + 1 :], rules, key=partial(_bits, examples))
    return rules


def _optimised(
    examples: Examples, rules: tuple[Rule, ...], index: int, rng: np.random.Generator
) -> tuple[Rule, ...]:
    """The best of the set as it is, with one rule grown afresh, and with that rule extended."""
    before, after = rules[:index], rules[index + 1 :]
    growing, pruning = _split(examples, ~RuleSet(before + after).covers(examples.values), rng)
    variants = (
        _pruned(_grown(examples, start, growing), partial(_correct, examples, pruning))
        for start in (Rule(), rules[index])
    )
    sets = [rules, *((*before, rule, *after) for rule in variants if rule)]
    return min(sets, key=partial(_bits, examples))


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
        if worthwhile and _bits(examples, (rule,)) < _bits(examples, (shorter,)):
            return Rule(tuple(rule.conditions[index] for index in by_use))
        rule = _refitted(examples, shorter)
    return rule
