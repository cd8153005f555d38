"""Runs batches of cases, restarting deqp-vk after each crash or hang."""

import re
import subprocess
import threading
import time
from collections import deque
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Optional

from . import RunError
from .deqp import Deqp, LineReader, Silence, describe_exit, end_process, read_log_messages
from .results import OutputFolder, Result
from .shader_cache import ShaderCache

CASE_BEGINS = re.compile(r"Test case '(.+)'\.\.")
CASE_ENDS = re.compile(
    r"  (Pass|Fail|QualityWarning|CompatibilityWarning|Pending|NotSupported|ResourceError"
    r"|InternalError|Crash|Timeout|Waiver|DeviceLost|EnforceDefault\w+) \((.*?)\)?")
VERSION = re.compile(r"dEQP Core (\S+)")

# Between cases deqp-vk builds its groups, and the largest take many seconds.
GROUP_TIMEOUT_FACTOR = 5
MAX_DETAIL_LINES = 40

QUIET_LOG = [f"--deqp-log-{what}=disable"
             for what in ("images", "shader-sources", "decompiled-spirv", "empty-loginfo", "flush")]


@dataclass
class Launch:
    """Follows the output of one deqp-vk process."""

    output: OutputFolder
    case: Optional[str] = None
    began: float = 0.0
    finished: bool = False
    results: list[Result] = field(default_factory=list)
    failures: list[tuple[Result, list[str]]] = field(default_factory=list)
    chatter: deque[str] = field(default_factory=lambda: deque(maxlen=MAX_DETAIL_LINES))

    def read(self, line: str) -> bool:
        """Returns whether a case began or ended."""
        if match := CASE_BEGINS.fullmatch(line):
            self.case, self.began = match[1], time.monotonic()
            self.chatter.clear()
            return True
        if self.case and (match := CASE_ENDS.fullmatch(line)):
            self.end_case(match[1], match[2])
            return True
        if match := VERSION.match(line):
            self.output.cts_version = match[1]
        elif line == "DONE!":
            self.finished = True
        elif line:
            self.chatter.append(line)
        return False

    def end_case(self, status: str, message: str) -> None:
        assert self.case
        result = Result(self.case, status, time.monotonic() - self.began, message)
        if result.failed and self.chatter:
            # What the driver printed last usually names the cause.
            result = replace(result, message=f"{message} | {self.chatter[-1]}")
        self._record(result)
        self.case = None

    def end_abnormally(self, status: str, message: str) -> None:
        """Blames the running case or, between cases, the one that ran last."""
        if self.case:
            self.end_case(status, message)
        elif self.results:
            self._record(replace(self.results[-1], status=status,
                                 message=f"{message}, after the case"))

    def _record(self, result: Result) -> None:
        self.results.append(result)
        self.output.add(result)
        if result.failed:
            self.failures.append((result, list(self.chatter)))


@dataclass
class Worker:
    deqp: Deqp
    output: OutputFolder
    scratch: Path
    shader_cache: Optional[ShaderCache]
    timeout_seconds: float
    stop: threading.Event

    def run_batch(self, cases: list[str]) -> None:
        while cases:
            launch = self._launch(cases)
            done = {result.case for result in launch.results}
            cases = [case for case in cases if case not in done]
            # deqp-vk also says that it is done when it gives up early, as after a ResourceError.
            if launch.finished and not done:
                break
            if not done:
                raise RunError(f"deqp-vk ended before it ran {cases[0]}:\n"
                               + "\n".join(launch.chatter))
        for case in cases:
            self.output.add(Result(case, "Missing", message="this deqp-vk has no such case"))

    def _launch(self, cases: list[str]) -> Launch:
        case_list, log = self.scratch / "cases.txt", self.scratch / "log.qpa"
        case_list.write_text("\n".join(cases) + "\n")
        launch = Launch(self.output)
        process = self.deqp.start([
            f"--deqp-caselist-file={case_list}", f"--deqp-log-filename={log}",
            *QUIET_LOG, *self._cache_options()])
        try:
            self._follow(process, launch)
        except (Silence, subprocess.TimeoutExpired):
            launch.end_abnormally("Timeout", f"no result in {self.timeout_seconds:g} s")
        finally:
            end_process(process)
        messages = read_log_messages(log, {result.case for result, _ in launch.failures})
        for result, chatter in launch.failures:
            logged = messages.get(result.case, [])[:MAX_DETAIL_LINES]
            self.output.add_failure_details(result, chatter + logged)
        return launch

    def _follow(self, process: "subprocess.Popen[bytes]", launch: Launch) -> None:
        reader = LineReader(process, self.stop)
        group_seconds = self.timeout_seconds * GROUP_TIMEOUT_FACTOR
        reader.deadline = time.monotonic() + group_seconds
        for line in reader:
            if launch.read(line):
                allowed = self.timeout_seconds if launch.case else group_seconds
                reader.deadline = time.monotonic() + allowed
        code = process.wait(self.timeout_seconds)
        # Status 1 only says that a case failed.
        if launch.case or code not in (0, 1):
            launch.end_abnormally("Crash", describe_exit(code))

    def _cache_options(self) -> list[str]:
        if not self.shader_cache:
            return ["--deqp-shadercache=disable"]
        self.shader_cache.drop_partial_entry()
        return [f"--deqp-shadercache-filename={self.shader_cache.path}",
                "--deqp-shadercache-truncate=disable"]
