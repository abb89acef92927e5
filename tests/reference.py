"""The definitions, read literally and computed by brute force. Nothing here is shared with the product."""

from fractions import Fraction
from functools import cached_property
from itertools import combinations


def subsets(items):
    return [frozenset(chosen) for size in range(len(items) + 1) for chosen in combinations(items, size)]


def covers(rule, other):
    """A rule is (antecedent, all its items)."""
    return rule[0] <= other[0] and other[1] <= rule[1]


def uncovered(rules):
    return {rule for rule in rules if not any(other != rule and covers(other, rule) for other in rules)}


class Reference:
    def __init__(self, baskets, min_count):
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

    def all(self, gamma):
        rules = ((part, items) for items in self.frequent for part in subsets(items) if part < items)
        return {rule for rule in rules if self.confidence(rule) >= gamma}

    def rr(self, gamma):
        return uncovered(self.all(gamma))

    def bstar(self, gamma):
        return uncovered({rule for rule in self.all(gamma) if set(rule) <= self.closed})

    def genrr(self, gamma):
        def passes(items):
            return Fraction(self.mxs(items), self.mns(items)) < gamma <= Fraction(self.count(items), self.mns(items))

        return {rule for rule in self.rr(gamma) if passes(rule[1])}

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
