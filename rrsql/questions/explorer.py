"""The questions that only the explorer's page asks. They are not public."""

from typing import Any

from rrsql.questions.asker import Asker, Rows
from rrsql.questions.options import check_sides
from rrsql.store.sql.templates import script


class Exploring(Asker[Rows]):
    def items(self, text: str) -> Rows:
        """The frequent items whose name holds the text."""
        return self._ask(script("queries/item_search"), text=text)

    def rule(self, antecedent: list[str], consequent: list[str], basis: str, min_count: int | None) -> Rows:
        """One rule, with every measure."""
        check_sides(antecedent, consequent)
        values: dict[str, Any] = {"antecedent": antecedent, "consequent": consequent, "closed": basis == "bstar"}
        return self._ask(
            script("queries/rule_measures"), antecedent + consequent, support=None, min_count=min_count, **values
        )

    def neighbours(self, items: list[str], min_count: int | None) -> Rows:
        """The closure of the items, and the closed sets around it."""
        return self._ask(script("queries/neighbours"), items, items=items, support=None, min_count=min_count)
