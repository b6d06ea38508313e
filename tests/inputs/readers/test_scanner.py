import math
import random
from fractions import Fraction

import numpy as np
import pytest

from mpi_minsmc.inputs.readers._scanner import scan
from mpi_minsmc.instance._interner import Interner


def values_of(words):
    return scan(" ".join(words).encode(), b"")[0].tolist()


def test_numbers_are_rounded_as_python_rounds_them():
    rng = random.Random(1)
    words = ["0", "007", "+5", "-.5", "5.", "1e5", "3.38e-005", "1e999", "4.9e-324", "1" * 400, "9" * 19]
    words += [str(rng.randrange(10 ** rng.randint(1, 25))) for _ in range(20_000)]
    words += [repr(rng.uniform(-1, 1) * 10 ** rng.randint(-30, 30)) for _ in range(40_000)]
    words += [f"{rng.uniform(0, 10):.{rng.randint(1, 22)}f}" for _ in range(40_000)]
    assert values_of(words) == [float(word) for word in words]


def test_numbers_nearly_halfway_between_two_doubles():
    rng = random.Random(2)
    words = ["9007199254740993", "9007199254740995"]
    for _ in range(20_000):
        low = rng.uniform(1, 9)
        halfway = (Fraction(low) + Fraction(math.nextafter(low, 10))) / 2
        words.append(f"{round(halfway * 10**18)}e-18")
    assert values_of(words) == [float(word) for word in words]


@pytest.mark.parametrize(
    "word", ["x", "1x", "-", ".", "1e", "1e+", "1.2.3", "1,5", "nan", "0x10", "1_0", "1:2", "1é"]
)
def test_other_words_are_not_numbers(word):
    assert np.isnan(values_of([word, "12345678", word])).tolist() == [True, False, True]


def test_lines_and_comments():
    values, starts, offsets = scan(b"1 22\n\n  # 3 4\n\t5 #6\n7", b"#")
    assert np.array_equal(values, [1, 22, 5, np.nan, 7], equal_nan=True)
    assert starts.tolist() == [0, 2, 15, 17, 20]
    assert offsets.tolist() == [0, 2, 2, 2, 4, 5]


def test_interner_agrees_with_a_dict():
    rng = random.Random(3)
    labels = ["".join(rng.choices("07é", k=rng.randint(1, 14))) for _ in range(30_000)]
    ids = {}
    expected = [ids.setdefault(label, len(ids)) for label in labels]
    interner, data = Interner(), " ".join(labels).encode()
    assert interner.add_words(data, scan(data, b"")[1]).tolist() == expected
    assert interner.add_texts(labels).tolist() == expected
    assert interner.packed().tobytes().decode().split("\0")[:-1] == list(ids)
