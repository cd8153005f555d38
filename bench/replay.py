#!/usr/bin/env python3
"""Replays a job file (SCORIA_JOB_FILE) on simulated cores, and says where the time goes.

Record with SCORIA_THREADS set to the number of cores, since work is cut up by that number. The
format is in rasterizer/threads/job_log.h. The replay knows nothing of caches or memory bandwidth.
"""

import argparse
import heapq
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Iterable, Sequence

# What the replay assumes, in nanoseconds.
# A cache line goes from one core to another, as with each claim of a job or of a lock.
HAND_OVER = 100
# A sleeping thread starts to run. Each that does wakes two more.
WAKE = 30_000
# Helpers look for work for this long before they sleep: `spinUntil` in rasterizer/threads/spin.h.
LINGER = 40_000


@dataclass
class Job:
    name: str
    start: int
    cost: int
    is_locked: bool = False
    after: Sequence[str] = ()
    before: Sequence[str] = ()


@dataclass
class Loop:
    when: int
    serial: int
    width: int
    jobs: list[Job] = field(default_factory=list)


@dataclass
class Recording:
    submissions: list[int] = field(default_factory=list)
    loops: list[Loop] = field(default_factory=list)

    def between(self, start: float, end: float) -> list[Loop]:
        return [loop for loop in self.loops if start <= loop.when < end]


def read(lines: Iterable[str]) -> Recording:
    """Raises ValueError, which names the line, for anything but a job file."""
    def milestones(text: str) -> list[str]:
        return [] if text == "-" else text.split(",")

    recording = Recording()
    for number, line in enumerate(lines, 1):
        try:
            kind, *fields = line.split() or ["blank"]
            if kind == "submission":
                recording.submissions.append(int(fields[0]))
            elif kind == "loop":
                recording.loops.append(Loop(int(fields[0]), int(fields[1]), int(fields[2])))
            elif kind == "job":
                name, start, cost, locked, after, before = fields
                recording.loops[-1].jobs.append(Job(name, int(start), int(cost), locked == "1",
                                                    milestones(after), milestones(before)))
            elif kind != "blank":
                raise ValueError(kind)
        except (ValueError, IndexError) as error:
            raise ValueError(f"line {number} is no record of a job file") from error
    return recording


def schedule(jobs: Sequence[Job], free_at: list[int]) -> int:
    """List scheduling: a core that is free takes the ready job that really started first.

    `free_at` says when each core arrives, and afterwards when each finished. Returns the end.
    """
    missing = Counter(milestone for job in jobs for milestone in job.before)
    waiting = defaultdict(list)
    blockers = [0] * len(jobs)
    for index, job in enumerate(jobs):
        for milestone in job.after:
            if missing[milestone]:
                waiting[milestone].append(index)
                blockers[index] += 1
    ready = sorted((job.start, index) for index, job in enumerate(jobs) if not blockers[index])
    running: list[tuple[int, int]] = []
    hand_over = HAND_OVER if len(free_at) > 1 else 0
    now = lock_free_at = counter_free_at = end = 0
    heapq.heapify(free_at)
    while ready or running:
        now = max(now, free_at[0]) if ready else max(now, running[0][0])
        while running and running[0][0] <= now:
            for milestone in jobs[heapq.heappop(running)[1]].before:
                missing[milestone] -= 1
                for index in [] if missing[milestone] else waiting[milestone]:
                    blockers[index] -= 1
                    if not blockers[index]:
                        heapq.heappush(ready, (jobs[index].start, index))
        if not ready or free_at[0] > now:
            continue
        index = heapq.heappop(ready)[1]
        if jobs[index].is_locked:
            done = lock_free_at = max(now, lock_free_at) + hand_over + jobs[index].cost
        else:
            counter_free_at = max(now, counter_free_at) + hand_over
            done = counter_free_at + jobs[index].cost
        heapq.heapreplace(free_at, done)
        heapq.heappush(running, (done, index))
        end = max(end, done)
    return end


def replay(loops: Sequence[Loop], cores: int) -> Counter[str]:
    """The nanoseconds that the loops take, by what they go to."""
    spent: Counter[str] = Counter()
    now = 0
    # When each helper last had work.
    idle_since = [-LINGER] * (cores - 1)
    for loop in loops:
        now += loop.serial
        helpers = max(min(loop.width, cores) - 1, 0)
        awake = sum(now - since < LINGER for since in idle_since[:helpers])
        # Each takes the board's lock to join. The sleepers come in rounds of 2, 4, 8 and so on.
        free_at = [0, *(2 * HAND_OVER * (rank + 1) for rank in range(awake)),
                   *(WAKE * ((rank + 2).bit_length() - 1) for rank in range(helpers - awake))]
        length = schedule(loop.jobs, free_at)
        idle_since = sorted([*(now + time for time in sorted(free_at)[:helpers]),
                             *idle_since[helpers:]], reverse=True)
        now += length
        work = sum(job.cost for job in loop.jobs) // cores
        is_rendering = any(job.name != "job" for job in loop.jobs)
        spent["serial"] += loop.serial
        spent["shared evenly"] += work
        spent["idle in renderings" if is_rendering else "idle in other loops"] += length - work
    return spent


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("file", type=Path)
    parser.add_argument("cores", type=int, choices=range(1, 1025), metavar="cores")
    arguments = parser.parse_args()
    try:
        with arguments.file.open(encoding="utf-8-sig", errors="replace") as lines:
            spent = replay(read(lines).loops, arguments.cores)
    except (OSError, ValueError) as error:
        parser.exit(1, f"{arguments.file}: {error}\n")
    for name, nanoseconds in [*spent.items(), ("in all", sum(spent.values()))]:
        print(f"{name:20}{nanoseconds / 1e6:12.3f} ms")


if __name__ == "__main__":
    main()
