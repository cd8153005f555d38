#!/usr/bin/env python3
"""Runs Vulkan CTS cases on a driver, in parallel, and writes a summary.

The exit status is 0 when every failure is a known one, 1 when not, and 2 when the run could not
be made. docs/cts.md has examples.
"""

import argparse
import os
import re
import shlex
import shutil
import signal
import sys
from pathlib import Path

from runner import RunError
from runner.cases import draw, read_case_list
from runner.deqp import Deqp
from runner.pool import Pool
from runner.results import KnownFailures, OutputFolder
from runner.summary import Summary, causes

HERE = Path(__file__).resolve().parent
MAX_PRINTED_CAUSES = 15


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be 1 or more")
    return int(text)


def not_negative(text: str) -> int:
    if int(text) < 0:
        raise argparse.ArgumentTypeError("must be 0 or more")
    return int(text)


def regex(text: str) -> re.Pattern[str]:
    try:
        return re.compile(text)
    except re.error as error:
        raise argparse.ArgumentTypeError(str(error)) from error


def add_choice_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("choosing cases, in this order").add_argument
    add("--list", type=Path, action="append", default=[], metavar="FILE",
        help="a plain or .xz file with a case in its first column")
    add("--case", action="append", default=[], metavar="PATTERN",
        help="such as 'dEQP-VK.api.smoke.*'")
    add("--filter", type=regex, metavar="REGEX", help="keep the cases that contain it")
    add("--exclude", type=regex, metavar="REGEX", help="drop the cases that contain it")
    add("--exclude-list", type=Path, action="append", default=[], metavar="FILE",
        help="drop the cases of this list")
    add("--every", type=positive, default=1, metavar="N", help="keep every Nth case")
    add("--draw", type=positive, metavar="N", help="pick N at random, evenly over the groups")
    add("--draw-levels", type=not_negative, default=2, metavar="N",
        help="levels of groups that get equal shares; 0 takes all cases alike (default: 2)")
    add("--seed", type=int, default=0, help="of the draw, and the offset of --every")
    add("--print", action="store_true", help="print the chosen cases and run nothing")


def add_run_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("running").add_argument
    add("--deqp", default=os.environ.get("DEQP_VK"), metavar="BINARY",
        help="deqp-vk (default: $DEQP_VK)")
    add("--driver", type=Path, metavar="MANIFEST", help="the driver's ICD manifest")
    add("--wrapper", type=shlex.split, default=[], metavar="COMMAND",
        help="start deqp-vk through this; {driver} stands for the manifest")
    add("--deqp-option", action="append", default=[], metavar="=OPTION", help="passed to deqp-vk")
    add("--jobs", "-j", type=positive, default=len(os.sched_getaffinity(0)), metavar="N")
    add("--batch", type=positive, default=2000, metavar="N", help="most cases for one process")
    add("--timeout", type=float, default=60, metavar="SECONDS", help="for one case (default: 60)")
    add("--no-shader-cache", action="store_true", help="have deqp-vk compile all its GLSL anew")
    add("--resume", action="store_true", help="keep the results that the output folder has")
    add("--retry", action="store_true", help="resume, and run the failed cases again")


def add_report_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reporting").add_argument
    add("--out", type=Path, default=HERE.parent / "build" / "cts", metavar="FOLDER",
        help="for the results (default: build/cts)")
    add("--known", type=Path, default=HERE / "known_failures.txt", metavar="FILE")
    add("--depth", type=positive, default=1, help="levels of groups in the summary")
    add("--note", action="append", default=[], metavar="TEXT",
        help="a paragraph for the summary, such as the command and the hardware")
    add("--beside", type=Path, action="append", default=[], metavar="FOLDER",
        help="another run's output folder, shown under the folder's name")


def find_program(name: str) -> str:
    path = shutil.which(name)
    if not path:
        raise RunError(f"{name} is not a program")
    return os.path.abspath(path)


def make_deqp(options: argparse.Namespace) -> Deqp:
    if not options.deqp:
        raise RunError("name the deqp-vk binary with --deqp or DEQP_VK")
    environment, wrapper = dict(os.environ), list(options.wrapper)
    if options.driver:
        if not options.driver.is_file():
            raise RunError(f"there is no manifest at {options.driver}")
        manifest = environment["VK_DRIVER_FILES"] = str(options.driver.resolve())
        wrapper = [word.replace("{driver}", manifest) for word in wrapper]
    if wrapper:
        wrapper[0] = find_program(wrapper[0])
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "scoria-cts"
    return Deqp(Path(find_program(options.deqp)), wrapper, options.deqp_option, environment, cache)


def choose_cases(options: argparse.Namespace) -> list[str]:
    if not options.list and not options.case:
        raise RunError("choose cases with --list or --case")
    chosen = {case for path in options.list for case in read_case_list(path)}
    for pattern in options.case:
        chosen.update(make_deqp(options).list_cases(pattern) if "*" in pattern else [pattern])
    for path in options.exclude_list:
        chosen.difference_update(read_case_list(path))
    cases = sorted(case for case in chosen
                   if (not options.filter or options.filter.search(case))
                   and not (options.exclude and options.exclude.search(case)))
    cases = cases[options.seed % options.every::options.every]
    if not cases:
        raise RunError("no case was chosen")
    return draw(cases, options.draw, options.seed, options.draw_levels) if options.draw else cases


def load_folder(path: Path) -> OutputFolder:
    folder = OutputFolder(path)
    folder.load()
    return folder


def open_output(options: argparse.Namespace) -> OutputFolder:
    if not (options.resume or options.retry) or not (options.out / "results.tsv").exists():
        output = OutputFolder(options.out)
        output.clear()
        return output
    output = load_folder(options.out)
    if options.retry:
        output.results = {case: each for case, each in output.results.items() if not each.failed}
    return output


def run(options: argparse.Namespace) -> int:
    cases = choose_cases(options)
    if options.print:
        print("\n".join(cases))
        return 0
    known = KnownFailures(options.known)
    others = {path.name: load_folder(path) for path in options.beside}
    deqp, output = make_deqp(options), open_output(options)
    if pending := [case for case in cases if case not in output.results]:
        Pool(deqp, output, options.jobs, options.batch, options.timeout,
             use_shader_cache=not options.no_shader_cache).run(pending)

    summary = Summary(cases, output, known, others, options.depth)
    (output.path / "summary.md").write_text(summary.markdown(options.note), encoding="utf-8")
    for cause, alike in causes(summary.unexpected())[:MAX_PRINTED_CAUSES]:
        print(f"{len(alike):6} {alike[0].status}: {cause}\n       such as {alike[0].case}")
    print(summary.headline())
    print(f"See summary.md, results.tsv and failures.log in {output.path}")
    return 1 if summary.unexpected() else 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add_choice_options(parser)
    add_run_options(parser)
    add_report_options(parser)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return run(parser.parse_args())
    except (RunError, OSError) as error:
        print(f"run.py: {error}", file=sys.stderr)
    except KeyboardInterrupt:
        print("run.py: interrupted; --resume carries on", file=sys.stderr)
    return 2


if __name__ == "__main__":
    sys.exit(main())
