"""Every method with every combination of its options, on small random tables.

A new option joins by one line in `OPTIONS`, and is tried with each method that takes it.
"""

import inspect
import math
import pickle
import re
from dataclasses import dataclass, field
from functools import partial
from itertools import combinations, cycle, islice

import numpy as np
import pytest

import grecon3
from grecon3._data.conversion import to_matrix
from grecon3._data.values import Rule
from grecon3._methods.factorize import METHODS as GREEDY_METHODS
from grecon3._result.review import Review
from grecon3._result.verify import first_fault
from reference import EFFORT, naive_concepts, naive_grecon, naive_rank, plain, random_matrix

METHODS = {
    **{method: partial(grecon3.factorize, method=method) for method in GREEDY_METHODS},
    "minimize": grecon3.minimize,
    "approximate": grecon3.approximate,
}

# Each line has the keywords that come and go together, and how their values are drawn.
OPTIONS = [
    {"missing": lambda case: case.hide_cells()},
    {"known": lambda case: case.some_column_sets()},
    {"min_rows": lambda case: case.below(5), "min_columns": lambda case: case.below(4)},
    {"max_factors": lambda case: case.below(7), "coverage": lambda case: case.one_of(0.4, 0.9, 1)},
    {"time_limit": lambda case: case.one_of(0, 0, 0.001)},
    {"memory_limit": lambda case: case.one_of(1, "4KB", "1MB")},
    {"n_jobs": lambda case: case.one_of(1, 3)},
    {"n_factors": lambda case: case.below(6)},
    {"objective": lambda case: case.one_of("error", "structure")},
    {"added_cost": lambda case: case.one_of(0.1, 0.5, 3, 1e6, math.inf)},
    {"seed": lambda case: case.below(100)},
    {"max_factors_per_row": lambda case: 1 + case.below(5)},
    {"max_columns": lambda case: 1 + case.below(6)},
    {"start": lambda case: case.earlier_result()},
]

# The only refusals, each with its cause and a remedy.
REFUSALS = [
    r"no row fits the known factors? .*; a factor needs columns that some row has \w+ of",
    r"(max|n)_factors is \d+, but it includes the \d+ known factors; raise it",
    r"the caps cannot be met: row \d+ needs \d+ factors, .*; use max_factors_per_row=",
    r"the known factor \d+ has \d+ columns, but max_columns is \d+; split",
    r"outgrew memory_limit \(\d+ bytes\); use method=",
]
# A method with few options goes through their combinations more than once.
LEAST_CASES = 128


@dataclass
class Case:
    rng: np.random.Generator
    X: np.ndarray
    """Floats, with NaN in the unknown cells."""
    options: dict = field(default_factory=dict)

    def below(self, end):
        return int(self.rng.integers(end))

    def one_of(self, *values):
        return values[self.below(len(values))]

    def hide_cells(self):
        self.X[self.rng.random(self.X.shape) < self.one_of(0.1, 0.3, 0.6)] = np.nan
        return self.one_of("ignore", "ignore", "ignore", "zero")

    def some_column_sets(self):
        """Parts of rows, so that they fit unless the row is empty."""
        rows = self.rng.choice(self.allowed, 1 + self.below(4))
        return [self.rng.permutation(np.flatnonzero(row))[: 1 + self.below(3)] for row in rows]

    def earlier_result(self):
        """The first few factors of the same job, proven or not."""
        shared = ("missing", "known", "min_rows", "min_columns")
        options = {name: self.options[name] for name in shared if name in self.options}
        count = len(options.get("known", [])) + self.below(4)
        method = self.one_of("search", "grecond")
        return grecon3.factorize(self.X, method=method, max_factors=count, **options)

    @property
    def ones(self):
        return self.X == 1

    @property
    def allowed(self):
        """The cells that an exact factor may cover."""
        return self.X != 0 if self.options.get("missing") == "ignore" else self.ones


def option_sets(method):
    taken = inspect.signature(METHODS[method]).parameters.keys()
    lines = [line for line in OPTIONS if line.keys() <= taken]
    return [chosen for size in range(len(lines) + 1) for chosen in combinations(lines, size)]


def test_every_option_is_tried():
    not_about_the_answer = {"X", "method", "progress", "checkpoint", "client"}
    taken = {name for call in METHODS.values() for name in inspect.signature(call).parameters}
    assert taken - not_about_the_answer == {name for line in OPTIONS for name in line}


@pytest.mark.filterwarnings("ignore::grecon3.TimeLimitWarning")
@pytest.mark.filterwarnings("ignore:the table has only ones and unknown cells")
@pytest.mark.parametrize("round", range(EFFORT))
@pytest.mark.parametrize("method", METHODS)
def test_a_result_is_right_and_survives_or_the_call_is_refused(method, round, tmp_path):
    all_sets = option_sets(method)
    n_cases, n_refused = max(len(all_sets), LEAST_CASES), 0
    for number, chosen in enumerate(islice(cycle(all_sets), n_cases)):
        seed = [list(METHODS).index(method), round, number]
        case = Case(np.random.default_rng([*seed, 1]), random_matrix(seed).astype(float))
        try:
            result = call_or_refuse(method, case, chosen)
            if result is None:
                n_refused += 1
                continue
            check_result(method, case, result)
            factor_cost = case.one_of(None, None, None, 0, 1, 50)
            simple = result.simplified(factor_cost)
            check_simplified(case, result, simple, factor_cost)
            check_review(case, result)
            part, applied = select_and_apply(case, result)
            for outcome in (result, simple, case.one_of(part, applied, applied.simplified())):
                check_counts(case, outcome)
                check_survival(case, outcome, tmp_path / "result.json")
        except Exception as error:
            raise AssertionError(f"seed {seed}, {case.options}, on\n{case.X}") from error
    assert n_refused < n_cases / 2


def call_or_refuse(method, case, chosen):
    try:
        for line in chosen:
            for name, draw in line.items():
                case.options[name] = draw(case)
        return METHODS[method](case.X, **case.options)
    except (ValueError, MemoryError) as error:
        if not any(re.search(refusal, str(error)) for refusal in REFUSALS):
            raise
        return None


def check_result(method, case, result):
    if method == "approximate":
        check_approximate(case, result)
        return
    known, needed = known_factors(case)
    factors = plain(result)
    assert factors[: len(known)] == known
    if result._job.has_caps:
        check_caps(case, result)
        assert result.error == 0
        assert (
            result.lower_bound <= result.n_factors >= len(known) + naive_rank(case.allowed, needed)
        )
        return
    concepts = naive_concepts(case.allowed)
    for rows, columns, gain in factors[len(known) :]:
        assert (rows, columns) in concepts
        assert gain > 0
        assert len(rows) >= case.options.get("min_rows", 0)
        assert len(columns) >= case.options.get("min_columns", 0)
    if method == "minimize":
        rank = len(known) + naive_rank(case.allowed, needed)
        assert (result.error, result.n_proven) == (0, 0)
        assert result.lower_bound <= rank <= result.n_factors
        assert result.optimal or "time_limit" in case.options
    else:
        check_greedy(method, case, result, known, needed)


def check_caps(case, result):
    assert result.A.sum(axis=1).max(initial=0) <= case.options.get("max_factors_per_row", np.inf)
    assert result.B.sum(axis=1).max(initial=0) <= case.options.get("max_columns", np.inf)


def check_approximate(case, result):
    options, (known, needed) = case.options, known_factors(case)
    added_cost = options.get("added_cost", 1)
    assert result.n_factors <= options.get("n_factors", math.inf)
    assert (result.n_proven, result.lower_bound) == (0, None)
    assert result.n_added == 0 or added_cost < math.inf
    leading = plain(result)[: len(known)]
    for (rows, columns, _), (full_rows, known_columns, _) in zip(leading, known, strict=True):
        assert columns == known_columns
        assert set(rows) >= set(full_rows)
    if options.get("objective", "error" if "n_factors" in options else "structure") == "error":
        most_cost = needed.sum()
        if "n_factors" in options and "time_limit" not in options:
            greedy = naive_grecon(case.allowed, needed)[: options["n_factors"] - len(known)]
            most_cost -= sum(gain for _, _, gain in greedy)
        assert result.n_missed + (added_cost * result.n_added if result.n_added else 0) <= most_cost


def known_factors(case):
    """Each as (rows, columns, gain), and the ones that they leave."""
    factors, needed = [], case.ones.copy()
    for columns in map(sorted, case.options.get("known", [])):
        rows = np.flatnonzero(case.allowed[:, columns].all(axis=1))
        factors.append((tuple(rows), tuple(columns), needed[np.ix_(rows, columns)].sum()))
        needed[np.ix_(rows, columns)] = False
    return factors, needed


def check_greedy(method, case, result, known, needed):
    options = case.options
    least = {name: options.get(name, 1) for name in ("min_rows", "min_columns")}
    exact = known + naive_grecon(case.allowed, needed, **least)
    factors = plain(result)
    assert result.n_proven >= len(known)
    assert factors[: result.n_proven] == exact[: result.n_proven]

    def is_enough(count):
        covered = sum(gain for _, _, gain in factors[:count])
        share = covered / case.ones.sum() if case.ones.any() else 1
        return count >= options.get("max_factors", np.inf) or share >= options.get("coverage", 1)

    assert not any(map(is_enough, range(len(known), len(factors))))
    if method != "grecond" and "time_limit" not in options:
        assert result.n_proven == len(factors)
        assert is_enough(len(factors)) or factors == exact
    elif max(least.values()) <= 1:
        assert is_enough(len(factors))


def check_simplified(case, result, simple, factor_cost):
    n_known = len(case.options.get("known", []))
    assert np.array_equal(simple.reconstruct(), result.reconstruct())
    assert np.array_equal(simple.B[:n_known], result.B[:n_known])
    check_caps(case, simple)
    assert simple.n_factors <= result.n_factors or factor_cost is not None
    more_factors = simple.n_factors - result.n_factors
    assert simple.n_assignments + (factor_cost or 0) * more_factors <= result.n_assignments
    assert (simple.n_proven, simple.lower_bound) == (0, result.lower_bound)


def select_and_apply(case, result):
    places = case.rng.permutation(result.n_factors)[: case.below(result.n_factors + 1)]
    part = result.select(places)
    assert [factor[:2] for factor in plain(part)] == [plain(result)[place][:2] for place in places]
    applied = part.apply(case.X, missing=case.options.get("missing"))
    assert np.array_equal(applied.B, part.B)
    assert applied.names == part.names == [result.names[place] for place in places]
    if result._guarantees.covers_no_zero:
        assert np.array_equal(applied.A, ~(~case.allowed @ part.B.T))
    return part, applied


def check_review(case, result):
    review = Review(result, case.X)
    X = case.X if case.options.get("missing") == "ignore" else case.ones
    blocks = [X[np.ix_(rows, columns)] for rows, columns, _ in result.factors]
    known_cells = [block[~np.isnan(block)] for block in blocks]
    densities = [cells.mean() if cells.size else np.nan for cells in known_cells]
    assert np.allclose(review.densities, densities, equal_nan=True)
    assert set(review.outliers.rows) >= set(np.nonzero(case.ones & ~result.reconstruct())[0])


def check_counts(case, result):
    covered = np.zeros(case.X.shape, bool)
    for rows, columns, gain in result.factors:
        block = np.ix_(rows, columns)
        assert gain == (case.ones & ~covered)[block].sum()
        covered[block] = True
    missed, added = case.ones & ~covered, covered & ~case.allowed
    assert (result.n_missed, result.n_added) == (missed.sum(), added.sum())
    wrong = [(row, column) for row, column, _ in result.exceptions(case.X).tolist()]
    assert wrong == list(map(tuple, np.argwhere(missed | added).tolist()))


def check_survival(case, result, path):
    def all_of(result):
        claims = (result._job, result._guarantees, result._description, result._source.fingerprint)
        return plain(result), result.names, result.error, repr(result), claims

    result.save(path)
    loaded = grecon3.load(path)
    assert all_of(loaded) == all_of(pickle.loads(pickle.dumps(result))) == all_of(result)
    table = to_matrix(case.X, Rule(missing=case.options.get("missing", "error")))
    assert first_fault(loaded, table) is None
