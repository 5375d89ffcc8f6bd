"""Labels are held sparsely, and give what a table of rows by names would."""

import pickle
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from iht_plugin import Feature


def peak_bytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_values_are_a_table_of_rows_by_names():
    feature = Feature.from_labels(["b", None, "a", "c"], [1, 1, 0.5, 0])
    table = np.array([[0, 1, 0], [0, 0, 0], [1, 0, 0], [0, 0, 0]], np.float32)
    assert np.array_equal(feature.take(np.array([2, 0])).values, table[[2, 0]])
    assert np.array_equal(pickle.loads(pickle.dumps(feature)).values, table)
    assert np.array_equal(replace(feature, certain=True).values, table)
    assert feature.values.dtype == np.float32
    assert Feature.from_labels([None]).values.tolist() == [[0]]


def test_values_that_are_replaced_or_edited_count():
    feature = Feature.from_labels(["a", "b"])
    assert replace(feature, values=feature.values[::-1]).likeliest().tolist() == [1, 0]
    feature.values[0] = 0, 1
    assert feature.take(np.array([0])).likeliest().tolist() == [1]


def test_soft_labels_give_their_largest_shares():
    feature = Feature.of("label", [[1, 6, 3], [0, 0, 0]])
    columns, shares = feature.top_labels(2)
    assert columns[0].tolist() == [1, 2]
    assert shares == pytest.approx(np.array([[0.6, 0.3], [0, 0]]))


@pytest.mark.parametrize("last", [Feature.from_labels(["a"]), Feature.of("label", [[1]], 1, "a")])
def test_parts_with_names_of_their_own_are_assembled(last):
    parts = [(np.array([3, 0]), Feature.from_labels(["b", None])), (np.array([1]), last)]
    feature = Feature.assemble(parts, 4)
    assert feature.names == ("a", "b")
    assert feature.values.tolist() == [[0, 0], [1, 0], [0, 0], [0, 1]]
    assert feature.confidence.tolist() == [0, 1, 0, 1]


def test_many_names_take_no_table():
    def work():
        rows = np.arange(30_000)
        Feature.assemble([(rows, Feature.from_labels(rows // 10).take(rows))], len(rows))

    assert peak_bytes(work) < 30_000 * 3000 / 10
