"""Choosing which of the results under an output's name a run goes on from."""

import os

from .._data.ingest import Source
from .._support.errors import ReadError, warn
from .._support.files import is_stream
from . import side_files
from .claims import Job
from .factorization import Factorization, load
from .standing import goal_of


class SavedResults:
    """The results in an output and in its side files, of which there is at least one."""

    def __init__(self, output: str) -> None:
        beside = [*side_files.partial_paths(output), side_files.replaced_path(output)]
        paths = [output] if os.path.exists(output) or is_stream(output) else []
        paths += filter(os.path.isfile, beside)
        self.results: list[Factorization] = []
        failures = []
        for path in paths or [output]:
            try:
                self.results.append(load(path))
            except (ReadError, OSError) as failure:
                failures.append(failure)
        if not self.results:
            raise failures[0]
        for skipped in failures:
            warn(f"{skipped}; the other saved results are used")

    def best_start(self, source: Source, job: Job) -> Factorization:
        """The furthest result of this job. Without one it is the nearest miss, which the caller
        either takes or explains."""

        def merit(result: Factorization) -> tuple[float, ...]:
            saved_job = result._job
            fit = (
                result._source.fingerprint == source.fingerprint,
                result._guarantees.can_resume,
                (saved_job.min_rows, saved_job.min_columns) == (job.min_rows, job.min_columns),
                goal_of(saved_job) == goal_of(job),
                saved_job.known == job.known,
            )
            # GreConD keeps all factors of its start, and an exact method only the proven ones.
            if job.method == "grecond":
                return (*fit, result.coverage, result.n_proven)
            return (*fit, result.n_proven, result.coverage)

        return max(self.results, key=merit)
