"""The definitions, read literally and computed by brute force. Nothing here is shared with the product."""

from fractions import Fraction
from functools import cached_property
from itertools import combinations
from math import comb, exp, log, sqrt
from statistics import mean, pvariance


def subsets(items):
    return [frozenset(chosen) for size in range(len(items) + 1) for chosen in combinations(items, size)]


def covers(rule, other):
    """A rule is (antecedent, all its items)."""
    return rule[0] <= other[0] and other[1] <= rule[1]


def uncovered(rules):
    return {rule for rule in rules if not any(other != rule and covers(other, rule) for other in rules)}


class Reference:
    def __init__(self, baskets, min_count, segments=(), under=(), max_size=None, targets=()):
        """`under` has pairs of an item and a category that it falls under.

        `max_size` and `targets` narrow the rules and itemsets, and the targets their p-values too.
        """
        self.max_size, self.targets = max_size or float("inf"), frozenset(targets)
        self.segments, self.under = frozenset(segments), frozenset(under)
        self.made = self.segments | {category for _, category in self.under}
        self.baskets = [frozenset(basket) for basket in baskets]
        every = {subset for basket in set(self.baskets) for subset in subsets(basket)}
        self.frequent = {items: n for items in every if (n := self.count(items)) >= min_count}

    def count(self, items):
        return sum(items <= basket for basket in self.baskets)

    def closure(self, items):
        return frozenset.intersection(*(basket for basket in self.baskets if items <= basket))

    def mxs(self, items):
        return max((n for other, n in self.frequent.items() if items < other), default=0)

    def mns(self, items):
        return min((self.frequent[other] for other in subsets(items) if other < items), default=None)

    def bmns(self, items):
        return min((self.frequent[other] for other in self.closed if other < items), default=None)

    @cached_property
    def closed(self):
        return {items for items in self.frequent if self.closure(items) == items}

    @cached_property
    def generators(self):
        return {items for items, n in self.frequent.items() if self.mns(items) != n}

    def edges(self):
        pairs = {(low, high) for low in self.closed for high in self.closed if low < high}
        return {(low, high) for low, high in pairs if not any(low < between < high for between in self.closed)}

    def confidence(self, rule):
        return Fraction(self.frequent[rule[1]], self.frequent[rule[0]])

    @cached_property
    def rules(self):
        rules = ((part, items) for items in self.frequent for part in subsets(items) if part < items)
        return {rule: self.confidence(rule) for rule in rules}

    def all(self, gamma):
        confident = (rule for rule, confidence in self.rules.items() if confidence >= gamma)
        short = (rule for rule in confident if len(rule[1]) <= self.max_size)
        return {rule for rule in short if not self.targets or rule[1] - rule[0] <= self.targets}

    def rr(self, gamma):
        return uncovered(self.all(gamma))

    def bstar(self, gamma):
        return uncovered({rule for rule in self.all(gamma) if set(rule) <= self.closed})

    def genrr(self, gamma):
        def passes(items):
            return Fraction(self.mxs(items), self.mns(items)) < gamma <= Fraction(self.count(items), self.mns(items))

        return {rule for rule in self.rr(gamma) if passes(rule[1])}

    def mnr(self, gamma):
        return {rule for rule in self.all(gamma) if rule[0] in self.generators and rule[1] in self.closed}

    def dg(self, _=None):
        pseudo = []
        for items in sorted(self.frequent.keys() - self.closed, key=len):
            if all(self.closure(other) <= items for other in pseudo if other < items):
                pseudo.append(items)
        return {(items, self.closure(items)) for items in pseudo}

    def predicting(self, item, gamma):
        return {rule for rule in self.all(gamma) if rule[1] - rule[0] == {item}}

    def target(self, item, gamma):
        rules = self.predicting(item, gamma)
        return {rule for rule in rules if not any(other[0] < rule[0] for other in rules)}

    def baseline(self, rule):
        item = rule[1] - rule[0]
        return max(self.confidence((part, part | item)) for part in subsets(rule[0]) if part < rule[0])

    def productive(self, gamma=0):
        single = (rule for rule in self.all(gamma) if rule[0] and len(rule[1] - rule[0]) == 1)
        return {rule for rule in single if self.confidence(rule) > self.baseline(rule)}

    def searched(self, left):
        items = len(frozenset().union(*self.baskets))
        return 2 ** len(left) * (len(self.targets) or items) * comb(items - 1, len(left))

    def p_value(self, rule):
        from scipy.stats import hypergeom

        (left, whole), n = rule, self.count
        parts = [frozenset(), *(left - {item} for item in left)]
        weakest = max(hypergeom.sf(n(whole) - 1, n(part), n(part | (whole - left)), n(left)) for part in parts)
        return min(1, weakest * self.searched(left))

    def tested_row(self, rule):
        """With baseline, excess and p_value."""
        baseline = self.baseline(rule)
        excess = self.count(rule[1]) - self.count(rule[0]) * baseline
        return (*self.row(rule), float(baseline), float(excess), self.p_value(rule))

    @cached_property
    def sizes(self):
        return [len(basket - self.made) for basket in self.baskets]

    @cached_property
    def size_test_applies(self):
        total, counts = len(self.baskets), [self.count({i}) for i in frozenset().union(*self.baskets) - self.made]
        spread = total * sum(size**2 for size in self.sizes) - sum(self.sizes) ** 2
        return spread > sum(count * (total - count) for count in counts)

    def size_comparison(self, rule, x):
        """E and ln p, and whether the rule for kits gave them."""
        part, (y,), hits = rule[0] - {x}, rule[1] - rule[0], self.count(rule[1])
        left_out = set() if self.segments & {x, y} else {x, *(item for item, above in self.under if above == x)}
        by_k = {}
        for basket in (basket for basket in self.baskets if part <= basket):
            by_k.setdefault(len(basket - self.made - part - left_out), []).append(basket)
        expected = variance = with_x = without_x = 0
        for k, alike in by_k.items():
            n, a, c = len(alike), sum(x in basket for basket in alike), sum(y in basket for basket in alike)
            expected += Fraction(a * c, n)
            variance += Fraction(a * c * (n - a) * (n - c), n * n * (n - 1)) if n > 1 else 0
            with_x, without_x = with_x + k * a, without_x + k * (n - a)
        holders = self.count(part | {y})
        if as_kit := not rule[1] & self.made and hits * without_x >= 10 * (holders - hits + 1) * with_x:
            share = Fraction(with_x, with_x + without_x)
            expected, variance = holders * share, holders * share * (1 - share)
        t = hits - expected
        return expected, t - (variance + t) * log(1 + t / variance) if t > 0 and variance > 0 else 0, as_kit

    @cached_property
    def uneven_segments(self):
        """Those whose mean size is more than five standard errors from that of the other baskets."""
        uneven = set()
        for segment in self.segments:
            sides = [
                [s for s, b in zip(self.sizes, self.baskets, strict=True) if (segment in b) == has] for has in (0, 1)
            ]
            error = sqrt(pvariance(self.sizes) * sum(1 / len(side) for side in sides))
            uneven |= {segment} if abs(mean(sides[0]) - mean(sides[1])) > 5 * error else set()
        return uneven

    def size_comparisons(self, rule):
        """By x. Those with an uneven segment are made even where the test does not apply."""
        if self.p_value(rule) >= 1:
            return {}
        with_segment = {x for x in rule[0] if self.uneven_segments & ({x} | rule[1] - rule[0])}
        return {x: self.size_comparison(rule, x) for x in (rule[0] if self.size_test_applies else with_segment)}

    def sized_row(self, rule):
        compared, drawn = self.size_comparisons(rule).values(), self.count(rule[0])
        baseline = max([self.baseline(rule), *(expected / drawn for expected, _, _ in compared)])
        p_value = max([self.p_value(rule), *(min(1, exp(log_p) * self.searched(rule[0])) for _, log_p, _ in compared)])
        return (*self.row(rule), float(baseline), float(self.count(rule[1]) - drawn * baseline), p_value)

    def findings(self, alpha=0.05, passes=lambda row: True, size_test=True):
        """As rows, in the order that the product promises."""
        rules = [rule for rule in self.productive() if not any(set(pair) <= rule[1] for pair in self.under)]
        every = map(self.sized_row if size_test else self.tested_row, rules)
        kept = [row for row in every if row[10] <= alpha and passes(row)]
        best = {frozenset(row[0] + row[1]): row for row in sorted(kept, key=lambda row: (-row[6], row[1]))[::-1]}
        return sorted(best.values(), key=lambda row: (-row[9], -row[6], -row[2], row[0], row[1]))

    def bundles(self):
        """As rows of items, count, all_count and excess."""
        pairs = [(frozenset(row[0] + row[1]), row[9]) for row in self.findings()]
        links = {items: excess for items, excess in pairs if len(items) == 2 and not items & self.made}
        groups = {frozenset([item]) for link in links for item in link}
        for link in links:
            joined = frozenset().union(*(ends := [group for group in groups if group & link]))
            if all(frozenset(pair) in links for pair in combinations(joined, 2)):
                groups = groups - set(ends) | {joined}
        first = {}
        for link, excess in links.items():
            first |= {group: excess for group in groups if link <= group and group not in first}
        return [
            (sorted(group), sum(len(group & basket) >= 2 for basket in self.baskets), self.count(group), excess)
            for group, excess in first.items()
        ]

    def drivers(self, target, **asked):
        """As rows, in the order in which they are chosen."""
        left, cases, rows = self.baskets, self.count({target}), []
        found = [frozenset(row[0]) for row in self.findings(passes=lambda row: row[1] == [target], **asked)]

        def bound(items):
            held = [target in basket for basket in left if items <= basket]
            n, p = len(held), mean(held or [0])
            return (p + 4.5 / n - 3 * sqrt(p * (1 - p) / n + 2.25 / n**2)) / (1 + 9 / n) if p else 0

        while found:
            best = min(found, key=lambda items: (-bound(items), len(items), sorted(items)))
            if bound(best) <= cases / len(self.baskets):
                break
            added, left = [target in basket for basket in left if best <= basket], [b for b in left if not best <= b]
            n, drawn, covered = self.count(best | {target}), self.count(best), cases - sum(target in b for b in left)
            rows.append(
                (sorted(best), [target], n, drawn, n / drawn, len(added), sum(added), mean(added), covered / cases)
            )
        return rows

    def itemsets(self, maximal=False):
        kept = (
            items for items in self.frequent if 0 < len(items) <= self.max_size and not (maximal and self.mxs(items))
        )
        found = [(sorted(items), self.frequent[items], self.frequent[items] / len(self.baskets)) for items in kept]
        return sorted(found, key=lambda row: (-row[1], row[0]))

    def novelty(self, rule, closure_based):
        """Width and boost."""
        others = {other for other in self.all(0) - {rule} if other[0] <= rule[0]}
        others = {other for other in others if other[0] in self.closed or not closure_based}
        covering = [other for other in others if covers(other, rule) and (other[1] in self.closed or not closure_based)]
        simpler = [other for other in others if rule[1] - rule[0] <= other[1] - other[0]]
        best = (max(map(self.confidence, rivals), default=0) for rivals in (covering, simpler))
        return tuple(float(self.confidence(rule) / rival) if rival else float("inf") for rival in best)

    def mxgs(self, items, gamma):
        inside = (part for part in self.generators if part < items)
        return max((self.frequent[part] for part in inside if self.confidence((part, items)) >= gamma), default=0)

    def row(self, rule):
        antecedent, consequent = rule[0], rule[1] - rule[0]
        n, a, c, total = (self.count(items) for items in (rule[1], antecedent, consequent, frozenset()))
        return (sorted(antecedent), sorted(consequent), n, a, c, n / total, n / a, n * total / (a * c))

    def rows(self, rules):
        """In the order that the product promises."""
        return sorted(map(self.row, rules), key=lambda row: (-row[6], -row[2], row[0], row[1]))
