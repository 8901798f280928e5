"""A result's job and guarantees as the plain values that files and pickles hold.

Format versions 1 and 2 do not state them, so this is the one place that infers them.
"""

import math
import sys
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, get_args

from .._data.jagged import Jagged
from .._support.errors import quote
from .claims import (
    Derivation,
    Guarantees,
    Job,
    Method,
    Objective,
    after_simplifying,
    column_sets,
    of_approximation,
    of_concepts,
    of_derived,
)
from .record import Description, Record

# The keys that version 2 added, with the values that version 1 implies.
PLAIN_OPTIONS: Mapping[str, Any] = {
    "n_known": 0,
    "min_rows": 0,
    "min_columns": 0,
    "is_simplified": False,
    "added_cost": None,
}
# The keys within two of the objects that version 3 added. A job may lack "objective".
_JOB_KEYS = ("method", "n_factors", "objective", "seed")
# These keys of a job are there only where they are not None.
_RARE_JOB_KEYS = ("derivation", "max_factors_per_row", "max_columns", "factor_cost")
_GUARANTEE_KEYS = ("covers_no_zero", "are_concepts", "can_resume")
# JSON has no number for an infinite `added_cost`, so version 3 spells it.
_INFINITE = "inf"


def options_of(job: Job) -> dict[str, Any]:
    """The fields of version 2."""
    options = {key: getattr(job, key) for key in PLAIN_OPTIONS}
    return options | {"added_cost": _INFINITE} if job.added_cost == math.inf else options


def statement_of(result: Record) -> dict[str, Any]:
    """The fields of version 3."""
    job = result._job
    keys = (*_JOB_KEYS, *(key for key in _RARE_JOB_KEYS if getattr(job, key) is not None))
    return {
        "job": {key: getattr(job, key) for key in keys},
        "guarantees": {key: getattr(result._guarantees, key) for key in _GUARANTEE_KEYS},
        "description": result._description and result._description._asdict(),
    }


def needs_statement(result: Record) -> bool:
    """Whether the fields of version 2 alone would be taken for another job or other guarantees."""
    if result._job.added_cost == math.inf:
        return True
    inferred = _infer(options_of(result._job), result._columns, result.n_proven, result.lower_bound)
    return inferred != (result._job, result._guarantees)


def decode(
    fields: Mapping[str, Any], columns: Jagged, n_proven: int, lower_bound: int | None
) -> tuple[Job, Guarantees]:
    """`fields` has those of version 2, and maybe those of version 3. Raises if they are unsound."""
    job, guarantees = _infer(fields, columns, n_proven, lower_bound)
    if "job" not in fields:
        return job, guarantees
    stated_job = {"objective": job.objective, **fields["job"]}
    stated_guarantees = fields["guarantees"]
    expect(set(stated_job) - set(_RARE_JOB_KEYS) == set(_JOB_KEYS), "the job has other keys")
    expect(set(stated_guarantees) == set(_GUARANTEE_KEYS), "the guarantees have other keys")
    method = stated_job["method"]
    expect(method in get_args(Method), f"{quote(method)} is no method")
    # The fields of version 2 cannot tell these methods apart.
    alike = {"grecon", "grecond"}
    if (derivation := stated_job.get("derivation")) is not None:
        expect(derivation in get_args(Derivation), f"{quote(derivation)} is no derivation")
        expect(not n_proven and lower_bound is None, f"{derivation} factors prove nothing")
        alike, guarantees = {*alike, "minimize"}, of_derived(guarantees)
    expect(
        method == job.method or {method, job.method} <= alike, f"the result is not one of {method}"
    )
    objective = stated_job["objective"]
    expect(
        objective in (get_args(Objective) if method == "approximate" else [None]),
        f"{quote(objective)} is no objective of {method}",
    )
    if stated_job["n_factors"] is not None:
        checked_count(stated_job["n_factors"], "n_factors", sys.maxsize)
    checked_count(stated_job["seed"], "seed", sys.maxsize)
    _check_caps_and_cost(stated_job, job)
    for key, is_given in stated_guarantees.items():
        expect(type(is_given) is bool, f"{key} is not true or false")
        expect(getattr(guarantees, key) or not is_given, f"its job cannot guarantee {key}")
    return replace(job, **stated_job), replace(guarantees, **stated_guarantees)


def _check_caps_and_cost(stated_job: Mapping[str, Any], job: Job) -> None:
    for key in ("max_factors_per_row", "max_columns"):
        if (cap := stated_job.get(key)) is not None:
            expect(stated_job["method"] == "minimize", f"only minimize has {key}")
            expect(checked_count(cap, key, sys.maxsize), f"{key} is 0")
    if (cost := stated_job.get("factor_cost")) is not None:
        expect(job.is_simplified, "only a simplified result has a factor_cost")
        expect(type(cost) is float and 0 <= cost < math.inf, "factor_cost is not a cost")


def decode_description(fields: Mapping[str, Any], job: Job) -> Description | None:
    if fields.get("description") is None:
        return None
    expect(job.objective == "structure", "only a search for structure has a description")
    expect(set(fields["description"]) == set(Description._fields), "the description has other keys")
    description = Description(**fields["description"])
    expect(
        type(description.bits) is float and math.isfinite(description.bits), "bits is not a length"
    )
    expect(type(description.is_final) is bool, "is_final is not true or false")
    return description


def _infer(
    options: Mapping[str, Any], columns: Jagged, n_proven: int, lower_bound: int | None
) -> tuple[Job, Guarantees]:
    """The likeliest job behind such a result, and what that job guarantees."""
    added_cost, n_factors = _decode_added_cost(options["added_cost"]), columns.n_lists
    expect(type(options["is_simplified"]) is bool, "is_simplified is not true or false")
    job = Job(
        "grecon",
        known=column_sets(columns.part(0, checked_count(options["n_known"], "n_known", n_factors))),
        min_rows=checked_count(options["min_rows"], "min_rows", sys.maxsize),
        min_columns=checked_count(options["min_columns"], "min_columns", sys.maxsize),
        added_cost=added_cost,
        is_simplified=options["is_simplified"],
    )
    guarantees = of_concepts(n_proven=n_proven, lower_bound=lower_bound)
    if added_cost is not None:
        job = replace(job, method="approximate", n_factors=n_factors, objective="error")
        return job, of_approximation(added_cost)
    if lower_bound is not None:
        job = replace(job, method="minimize")
    elif n_proven == job.n_known < n_factors and not job.is_simplified:
        job = replace(job, method="grecond")
    return job, after_simplifying(guarantees) if job.is_simplified else guarantees


def _decode_added_cost(value: object) -> float | None:
    if value == _INFINITE:
        return math.inf
    if value is None or (type(value) is float and 0 < value < math.inf):
        return value
    raise ValueError("added_cost is not positive")


def expect(condition: object, otherwise: str) -> None:
    if not condition:
        raise ValueError(otherwise)


def checked_count(value: object, name: str, most: int) -> int:
    if type(value) is not int or not 0 <= value <= most:
        raise ValueError(f"{name} is {quote(value)}, not a number from 0 to {most}")
    return value
