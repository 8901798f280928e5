"""Timing side by side in one process, and time and peak memory in a process of its own."""

import multiprocessing
import os
import resource
import statistics
import time
from pathlib import Path

RESULTS = Path(__file__).with_name("results")


def turns(*jobs, seconds=1.0, rounds=1):
    """The times of each job. They take turns, so that noise hits all alike."""
    times, deadline = [[] for _ in jobs], time.perf_counter() + seconds * len(jobs)
    while len(times[0]) < rounds or time.perf_counter() < deadline:
        for job_times, job in zip(times, jobs, strict=True):
            start = time.perf_counter()
            job()
            job_times.append(time.perf_counter() - start)
    return times


def fastest(*jobs, **effort):
    return [min(times) for times in turns(*jobs, **effort)]


def ratio(times, others):
    """The median over the turns."""
    return statistics.median(ours / theirs for ours, theirs in zip(times, others, strict=True))


def once(benchmark, job):
    """Runs a long job under pytest-benchmark, and returns its result and its seconds."""
    result = benchmark.pedantic(job, rounds=1)
    return result, benchmark.stats.stats.min


def isolated(prepare, job, seconds, address_space=None):
    """`job(prepare())` in a forked process (Linux): its result, its seconds and the megabytes that
    it added at its peak. The result is "time" or "memory" if a cap was hit."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def child():
        data = prepare()
        _return_free_memory()
        Path("/proc/self/clear_refs").write_text("5")  # Resets the peak.
        if address_space:
            resource.setrlimit(resource.RLIMIT_AS, (address_space, address_space))
        before, start = _status("VmRSS"), time.perf_counter()
        sender.send(None)
        try:
            result = job(data)
        except MemoryError:
            result = "memory"
        sender.send((result, time.perf_counter() - start, _status("VmHWM") - before))
        os._exit(0)

    process = context.Process(target=child)
    process.start()
    sender.close()
    try:
        receiver.recv()
        return receiver.recv() if receiver.poll(seconds) else ("time", None, None)
    finally:
        process.kill()
        process.join()


def _return_free_memory():
    import ctypes

    getattr(ctypes.CDLL(None), "malloc_trim", lambda _: None)(0)


def _status(field):
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) / 1024 for line in lines if line.startswith(field))


def as_texts(rows):
    """The headings, and then each row's cells."""

    def text(cell):
        if isinstance(cell, float):
            return f"{cell:.0f}" if cell >= 100 else f"{cell:.3g}" if cell >= 1 else f"{cell:.2g}"
        return "" if cell is None else str(cell)

    names = list(dict.fromkeys(name for row in rows for name in row))
    headings = [name.replace("_", " ") for name in names]
    return [headings, *([text(row.get(name)) for name in names] for row in rows)]


def markdown(rows):
    headings, *body = as_texts(rows)
    lines = [headings, ["---"] + ["--:"] * (len(headings) - 1), *body]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
