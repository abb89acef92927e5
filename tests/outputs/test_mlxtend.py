import pandas as pd
import pytest
from mlxtend.frequent_patterns import association_rules, fpgrowth
from mlxtend.preprocessing import TransactionEncoder

from tests.helpers import DATA, rows, slow


@pytest.mark.parametrize("data", ["shop", slow("groceries")])
def test_the_same_frame_as_mlxtend(db, request, data):
    path = DATA / "shop.txt"
    if data == "groceries":
        path = request.getfixturevalue("reference_folder") / "data/wild/groceries.csv"
    lines = path.read_text().splitlines()
    baskets = [[item.strip() for item in line.split("," if data == "groceries" else " ")] for line in lines]
    encoder = TransactionEncoder()
    frame = pd.DataFrame(encoder.fit_transform(baskets), columns=encoder.columns_)
    # No rule sits on these thresholds, where mlxtend's floats could drop it.
    itemsets = fpgrowth(frame, 0.00501, use_colnames=True)
    theirs = association_rules(itemsets, min_threshold=0.10001)
    model = db.mine(frame, support=0.00501)
    ours, our_itemsets = model.to_mlxtend(0.10001), model.to_mlxtend_itemsets()

    def ordered(rules):
        keys = [str([sorted(a), sorted(c)]) for a, c in zip(rules.antecedents, rules.consequents, strict=True)]
        return rules.set_axis(keys).sort_index()

    assert len(ours) > 1000
    pd.testing.assert_frame_equal(ordered(ours), ordered(theirs), rtol=1e-9)
    assert our_itemsets.dtypes.equals(itemsets.dtypes)
    assert set(rows(our_itemsets)) == set(rows(itemsets))
    pd.testing.assert_frame_equal(ordered(association_rules(our_itemsets, min_threshold=0.10001)), ordered(theirs))
