"""Gives each basket one date, customer and value of each group, from what its lines say."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from rrsql.mining.details import BLANK, Fact
from rrsql.sources.encode.numbering import Numbered, Numbering, as_texts
from rrsql.sources.rows.batches import Index
from rrsql.sources.rows.coded_batches import Coded, Statements
from rrsql.system import free_memory

BACKLOG = 12_000_000
"""Once this many statements of lines are waiting, they are filed under their baskets as soon as those are known."""


class FactCollector:
    """Collects the facts of baskets. Of several values a basket gets the least, whatever the order of its rows."""

    def __init__(self) -> None:
        self._waiting: list[dict[str, tuple[Index | None, NDArray[Any] | None]]] = []
        """For each batch and fact, this has the rows that state it, and its numbers unless it is text."""
        self._backlog = 0
        self._texts: dict[str, Numbering] = defaultdict(lambda: Numbering(share=0.2))
        self._filed: dict[str, NDArray[Any]] = {}
        """This has each basket's least number, or the number of its first text, as the texts are not yet in order."""
        self._rivals: dict[str, list[NDArray[np.int32]]] = defaultdict(list)
        """This has arrays with a row of baskets, and a row with the number of another text that each was given."""

    def add(self, facts: Mapping[str, Statements]) -> None:
        """Add the facts of a batch. Either all batches have some, or none has."""
        waiting: dict[str, tuple[Index | None, NDArray[Any] | None]] = {}
        for name, (rows, values) in facts.items():
            if isinstance(values, Coded):
                self._texts[name].add(values)
            waiting[name] = rows, None if isinstance(values, Coded) else values
            self._backlog += len(values.codes if isinstance(values, Coded) else values)
        self._waiting += [waiting] * bool(waiting)

    def catch_up(self, keys: Numbering) -> None:
        """File the waiting statements if they are many, and if `keys` has numbered the baskets of all their batches."""
        if self._backlog > BACKLOG and keys.is_settled():
            self._file(keys.numbered, keys.count)
            free_memory.release()

    def result(self, baskets: Sequence[Numbered], count: int) -> dict[str, Fact]:
        """Return the facts of all the `count` baskets. `baskets` has the basket numbers of each batch."""
        self._file(baskets, count)
        filed, self._filed = self._filed, {}
        return {name: self._of_texts(name, some) if name in self._texts else Fact(some) for name, some in filed.items()}

    def _file(self, baskets: Sequence[Numbered], count: int) -> None:
        waiting, self._waiting, self._backlog = self._waiting, [], 0
        texts = {name: numbering.result_so_far() for name, numbering in self._texts.items()}
        for name, (_, numbers) in waiting[0].items() if waiting else ():
            filed = self._filed.get(name, np.empty(0, np.int32 if numbers is None else numbers.dtype))
            self._filed[name] = np.pad(filed, (0, count - len(filed)), constant_values=BLANK)
        for at, facts in enumerate(waiting, -len(waiting)):
            from rrsql.mining.order_lines import keep_first

            owners = of_rows = baskets[at].of_rows()
            last_rows = None
            while facts:
                name, (rows, numbers) = facts.popitem()
                if rows is not last_rows:
                    owners, last_rows = of_rows if rows is None else of_rows.take(rows), rows
                stated = texts[name].popleft().of_rows() if numbers is None else numbers
                if not len(others := keep_first(self._filed[name], owners, stated)):
                    continue
                if numbers is None:
                    self._rivals[name].append(np.stack([owners[others], stated[others]]))
                else:
                    np.minimum.at(self._filed[name], owners[others], stated[others])

    def _of_texts(self, name: str, firsts: NDArray[np.int32]) -> Fact:
        names = as_texts(self._texts.pop(name).result()[2])
        order = pc.sort_indices(names).to_numpy()
        ranks = np.append(np.argsort(order), BLANK).astype(np.int32)
        least, disputed = ranks[firsts], np.zeros(len(firsts), np.bool_)
        for owners, rivals in self._rivals.pop(name, ()):
            np.minimum.at(least, owners, ranks[rivals])
            disputed[owners] = True
        return Fact(least, names.take(order), int(np.count_nonzero(disputed)))
