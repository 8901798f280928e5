"""Choosing which of the results under an output's name a run goes on from."""

import errno
import logging
import os

from ..._data.ingest import Source
from ..._support.errors import ReadError, warn
from ..._support.files import is_stream
from ..claims import Job
from ..factorization import Factorization, load
from .output_files import OutputFiles

_log = logging.getLogger("grecon3.resume")


class SavedResults:
    """The results in an output and in its side files, of which there is at least one."""

    def __init__(self, output: str) -> None:
        files = OutputFiles(output)
        paths = [output] if os.path.exists(output) or is_stream(output) else []
        paths += filter(os.path.isfile, [*files.side_files(), files.replaced])
        if not paths:
            cause = "there is no saved result (leave out --resume to start afresh)"
            raise FileNotFoundError(errno.ENOENT, cause, output)
        self.results: dict[str, Factorization] = {}
        failures = []
        for path in paths:
            try:
                self.results[path] = load(path)
            except (ReadError, OSError) as failure:
                failures.append(failure)
        if not self.results:
            raise failures[0]
        for skipped in failures:
            warn(f"{skipped}; the other saved results are used")

    def best_start(self, source: Source, job: Job) -> Factorization:
        """The furthest result of this job.

        Without one, it is the nearest miss. `factorize` takes that if it differs only in its method
        or in known factors that it can keep, and otherwise says why it does not fit.
        """

        def merit(result: Factorization) -> tuple[float, ...]:
            saved_job = result._job
            # First come the conditions that `factorize` insists on, and then the preferences.
            fit = (
                result._source.fingerprint == source.fingerprint,
                result._guarantees.can_resume,
                (saved_job.min_rows, saved_job.min_columns) == (job.min_rows, job.min_columns),
                saved_job.known == job.known,
                saved_job.method != "minimize",
            )
            # GreConD keeps all factors of its start, and an exact method only the proven ones.
            if job.method == "grecond":
                return (*fit, result.coverage, result.n_proven)
            return (*fit, result.n_proven, result.coverage)

        path = max(self.results, key=lambda path: merit(self.results[path]))
        best = self.results[path]
        _log.debug(
            "taking %s, the best of %d saved; it has %d factors, %d of them proven",
            path,
            len(self.results),
            best.n_factors,
            best.n_proven,
        )
        return best
