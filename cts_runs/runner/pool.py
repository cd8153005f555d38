"""Shares the cases between parallel workers and shows their progress."""

import math
import sys
import tempfile
import threading
import time
from collections import Counter, deque
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from .deqp import Deqp, Stopped
from .results import OutputFolder
from .shader_cache import ShaderCache
from .summary import describe_counts
from .worker import Worker


def make_batches(cases: list[str], jobs: int, max_size: int) -> deque[list[str]]:
    """Cuts the cases into runs of neighbours, because each process has to build their groups."""
    ordered = sorted(cases)
    rounds = math.ceil(len(ordered) / (jobs * max_size))
    size = math.ceil(len(ordered) / (jobs * rounds))
    return deque(ordered[start:start + size] for start in range(0, len(ordered), size))


@dataclass
class Pool:
    deqp: Deqp
    output: OutputFolder
    jobs: int
    batch_size: int
    timeout_seconds: float
    use_shader_cache: bool

    def run(self, cases: list[str]) -> None:
        batches = make_batches(cases, self.jobs, self.batch_size)
        stop = threading.Event()
        began = time.monotonic()
        interval = 0.5 if sys.stderr.isatty() else 15
        with ThreadPoolExecutor(self.jobs) as executor:
            workers = [executor.submit(self._work, batches, stop) for _ in range(self.jobs)]
            try:
                while True:
                    ended, running = wait(workers, interval, FIRST_EXCEPTION)
                    for worker in ended:
                        worker.result()
                    if not running:
                        break
                    self._show_progress(cases, time.monotonic() - began)
            finally:
                stop.set()
                self.output.seconds += time.monotonic() - began
                self.output.save_facts()
                if sys.stderr.isatty():
                    print(file=sys.stderr)

    def _work(self, batches: deque[list[str]], stop: threading.Event) -> None:
        with tempfile.TemporaryDirectory(prefix="scoria-cts-") as folder:
            scratch, cache = Path(folder), None
            if self.use_shader_cache:
                cache = ShaderCache(self.deqp.cache_folder() / "shaders", scratch / "shaders")
            worker = Worker(self.deqp, self.output, scratch, cache, self.timeout_seconds, stop)
            with suppress(Stopped):
                while batch := _take(batches):
                    worker.run_batch(batch)
            if cache:
                cache.publish()

    def _show_progress(self, cases: list[str], seconds: float) -> None:
        results = self.output.results
        counts = Counter(results[case].outcome for case in cases if case in results)
        line = f"{sum(counts.values())}/{len(cases)} in {seconds:.0f} s: {describe_counts(counts)}"
        print(line, end="\r" if sys.stderr.isatty() else "\n", file=sys.stderr, flush=True)


def _take(batches: deque[list[str]]) -> list[str]:
    try:
        return batches.popleft()
    except IndexError:
        return []
