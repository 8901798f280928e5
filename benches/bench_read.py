import numpy as np
import pytest

import grecon3


@pytest.mark.parametrize("items", ["numbers", "words"])
def test_reading_an_item_list(benchmark, report, tmp_path, items):
    rng, prefix = np.random.default_rng(0), "item" if items == "words" else ""
    rows = (np.unique(rng.integers(5000, size=20)) for _ in range(110_000))
    text = "".join(" ".join(f"{prefix}{item}" for item in row) + "\n" for row in rows)
    (tmp_path / "x.dat").write_text(text[: text.index("\n", 10**7) + 1])
    benchmark(grecon3.read, tmp_path / "x.dat")
    report(items=items, seconds_for_10_MB=benchmark.stats.stats.min)
