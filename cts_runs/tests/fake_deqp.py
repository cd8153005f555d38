#!/usr/bin/env python3
"""Stands in for deqp-vk. The last part of a case's name says what the case does."""

import os
import signal
import sys
import time
from fnmatch import fnmatchcase
from pathlib import Path

CASES = [f"dEQP-VK.{group}.{name}" for group in ("api", "draw")
         for name in ("a_pass", "crash", "fail", "hang", "lost", "unsupported", "z_pass")]
CASES += ["dEQP-VK.wsi.starved", "dEQP-VK.wsi.works"]


def run_case(case: str, log: Path) -> None:
    print(f"\nTest case '{case}'..", flush=True)
    action = case.rpartition(".")[2]
    if action == "crash":
        print("driver: about to crash", flush=True)
        os.kill(os.getpid(), signal.SIGKILL)
    elif action == "hang":
        time.sleep(600)
    elif action == "lost":
        print("  DeviceLost (gone)\n\nABORTED!")
        sys.exit(1)
    elif action == "starved":
        print("  ResourceError (no display)\n\nDONE!")
        sys.exit(1)
    elif action == "fail":
        with open(log, "a") as file:
            file.write(f"#beginTestCaseResult {case}\n<Text>1 &lt; 2</Text>\n#endTestCaseResult\n")
        print("  Fail (wrong colour)", flush=True)
    elif action == "unsupported":
        print("  NotSupported (no shaderFloat64 at vktTestCase.cpp:12)", flush=True)
    else:
        print(f"  Pass ({os.environ.get('VK_DRIVER_FILES')})", flush=True)


def main() -> None:
    options = dict(word.removeprefix("--deqp-").split("=", 1) for word in sys.argv[1:])
    if options.get("runmode") == "txt-caselist":
        lines = [f"TEST: {case}\n" for case in CASES if fnmatchcase(case, options["case"])]
        path = options["caselist-export-file"].replace("${packageName}", "dEQP-VK")
        Path(path).write_text("GROUP: dEQP-VK.api\n" + "".join(lines))
        return
    print("dEQP Core fake-1.0 (0x0) starting..")
    wanted = Path(options["caselist-file"]).read_text().split()
    for case in CASES:
        if case in wanted:
            run_case(case, Path(options["log-filename"]))
    print("\nDONE!")


if __name__ == "__main__":
    main()
