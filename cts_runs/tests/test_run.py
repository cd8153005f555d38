"""The command, run on a stand-in for deqp-vk."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from .test_cases import FolderTest

HERE = Path(__file__).resolve().parent


class RunTest(FolderTest):
    def run_cts(self, *arguments: str) -> "subprocess.CompletedProcess[str]":
        return subprocess.run(
            [sys.executable, str(HERE.parent / "run.py"), "--deqp", str(HERE / "fake_deqp.py"),
             "--out", "out", *arguments],
            cwd=self.folder, env={**os.environ, "XDG_CACHE_HOME": str(self.folder)},
            capture_output=True, text=True, check=False)

    def read(self, name: str) -> str:
        return (self.folder / "out" / name).read_text()

    def statuses(self) -> list[str]:
        return [line.split("\t")[1] for line in self.read("results.tsv").splitlines()]

    def test_it_carries_on_past_crashes_and_hangs(self) -> None:
        run = self.run_cts("--case", "dEQP-VK.api.*", "--case", "dEQP-VK.api.zz_absent",
                           "--timeout", "2", "--jobs", "1")
        self.assertEqual(run.returncode, 1)
        self.assertEqual(self.statuses(), ["Pass", "Crash", "Fail", "Timeout", "DeviceLost",
                                           "NotSupported", "Pass", "Missing"])
        self.assertIn("| api | 8 | 2 | 1 | 2 | 1 | 1 | 1 |", self.read("summary.md"))
        self.assertIn("| 1 | NotSupported | no shaderFloat64 |", self.read("summary.md"))
        self.assertIn("fake-1.0", self.read("summary.md"))
        self.assertIn("driver: about to crash", self.read("failures.log"))
        self.assertIn("1 < 2", self.read("failures.log"))

    def test_it_carries_on_when_deqp_gives_up(self) -> None:
        self.run_cts("--case", "dEQP-VK.wsi.*", "--jobs", "1")
        self.assertEqual(self.statuses(), ["ResourceError", "Pass"])

    def test_known_failures_excuse_a_failure_but_no_crash(self) -> None:
        (self.folder / "known").write_text("dEQP-VK.api.* the reason\n")
        for case, status in (("api.fail", 0), ("draw.fail", 1), ("api.crash", 1)):
            run = self.run_cts("--known", "known", "--case", f"dEQP-VK.{case}")
            self.assertEqual(run.returncode, status, case)

    def test_resume_runs_only_what_is_left(self) -> None:
        self.run_cts("--case", "dEQP-VK.api.fail")
        with open(self.folder / "out" / "results.tsv", "a") as file:
            file.write("dEQP-VK.draw.fail\tPa")
        self.run_cts("--case", "*.fail", "--resume")
        self.assertEqual(self.statuses(), ["Fail", "Fail"])
        self.run_cts("--case", "*.fail", "--retry")
        self.assertEqual(self.statuses(), ["Fail"] * 4)

    def test_a_folder_that_release_8348ea0_wrote_resumes(self) -> None:
        shutil.copytree(HERE / "release_8348ea0", self.folder / "out")
        before = self.read("results.tsv")
        self.run_cts("--case", "dEQP-VK.api.*", "--case", "dEQP-VK.draw.a_pass", "--resume")
        self.assertEqual(self.read("results.tsv").removeprefix(before).split("\t")[:2],
                         ["dEQP-VK.draw.a_pass", "Pass"])
        self.assertEqual(len(self.statuses()), 8)
        self.assertIn("| api | 7 | 2 | 1 | 2 | 1 | 1 | 0 |", self.read("summary.md"))
        self.assertIn("driver: about to crash", self.read("failures.log"))

    def test_the_wrapper_is_given_the_driver(self) -> None:
        (self.folder / "icd.json").touch()
        self.run_cts("--case", "dEQP-VK.api.a_pass", "--driver", "icd.json",
                     "--wrapper", "env VK_DRIVER_FILES={driver}.wrapped")
        self.assertIn(f"{self.folder.resolve()}/icd.json.wrapped", self.read("results.tsv"))

    def test_filters_apply_before_sampling(self) -> None:
        run = self.run_cts("--case", "*", "--filter", "pass|fail", "--exclude", "api",
                           "--every", "2", "--print")
        self.assertEqual(run.stdout.split(), ["dEQP-VK.draw.a_pass", "dEQP-VK.draw.z_pass"])

    def test_a_binary_that_cannot_start_stops_the_run(self) -> None:
        run = self.run_cts("--case", "dEQP-VK.api.a_pass", "--wrapper", "sh -c 'echo no loader'")
        self.assertEqual(run.returncode, 2)
        self.assertIn("no loader", run.stderr)
