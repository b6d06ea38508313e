import random
import re

import numpy as np
import pytest

from mpi_minsmc.inputs.builders._labels import IntegerPlaces, loose_hashes, order_by_key
from mpi_minsmc.inputs.builders.labels import natural_order
from mpi_minsmc.inputs.builders.numbering import interner_for, number_labels
from mpi_minsmc.instance import labels
from mpi_minsmc.instance._interner import Interner, pack, pack_integers
from mpi_minsmc.instance.labels import AMBIGUOUS, UNKNOWN, PackedLabels, Texts
from mpi_minsmc.parallel.team import Team


def test_integers_are_written_as_python_writes_them():
    edges = [sign * 10**power + step for power in range(19) for step in (-1, 0) for sign in (1, -1)]
    values = [*edges, -(2**63), 2**63 - 1, *range(0, 10**8, 9973)]
    assert Texts.unpack(pack_integers(np.array(values))).strings() == list(map(str, values))


def test_natural_order_agrees_with_a_plain_key():
    def key(text):
        return re.sub("0*([0-9]+)", lambda number: f"{len(number[1]):04}{number[1]}", text), len(text), text

    rng = random.Random(0)
    for prefix in ("", "a long common start "):
        texts = [prefix + "".join(rng.choices("00179a-é\0", k=rng.randint(0, 6))) for _ in range(3000)]
        texts += [prefix + "1" * 10, prefix + "9" * 9, prefix + "1" * 10_000]
        assert natural_order(texts) == sorted(range(len(texts)), key=lambda index: key(texts[index]))


@pytest.mark.parametrize(
    "ordered", [["63", "64", "65"], ["0", "9", "700"], ["-1", "7", "07", "16777216", "x"], ["0"]]
)
def test_labels_get_ids_in_order_whether_or_not_they_are_integers(ordered):
    interner = interner_for(0)
    given = interner.add_texts(ordered[::-1] * 2)
    names, new_ids = number_labels(Team(), interner)
    assert names.of(np.arange(names.count)) == ordered
    assert names.of(new_ids(given)) == ordered[::-1] * 2
    assert names.find([*ordered, "00"]).tolist() == [*range(len(ordered)), UNKNOWN]


def test_labels_are_found_across_chunks(monkeypatch):
    monkeypatch.setattr(labels, "CHUNK", 2)
    texts = [f"é{number}" * (number % 9) for number in range(1, 40) if number % 9] + ["", "é1"]
    packed = PackedLabels(Texts.encode(texts, "strict").packed())
    ids = np.array([30, 2, 35, 2, 0])
    assert packed.of(ids) == [texts[index] for index in ids]
    assert packed.find([texts[30], "", "é1", "\0", "\ud800"]).tolist() == [
        30,
        35,
        AMBIGUOUS,
        UNKNOWN,
        UNKNOWN,
    ]


@pytest.mark.parametrize("kernel", [pack, order_by_key, loose_hashes, Interner().add, Interner().find])
@pytest.mark.parametrize(("starts", "ends"), [([-1], [1]), ([2], [1]), ([0], [4]), ([0], [1, 2])])
def test_kernels_check_where_texts_lie(kernel, starts, ends):
    with pytest.raises(IndexError):
        kernel(np.ones(3, np.uint8), np.array(starts), np.array(ends))


def test_an_integer_beyond_the_bits_is_refused():
    with pytest.raises(IndexError):
        IntegerPlaces(np.ones(1, np.uint64)).of(np.array([~64], np.int32))
