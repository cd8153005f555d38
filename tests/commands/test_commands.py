"""scoria-run, scoria-compile and the installed tree, as a user meets them."""

import json
import os
import subprocess
import tempfile
import unittest
from array import array
from pathlib import Path

BUILD = Path(os.environ["SCORIA_BUILD"])

SHADER = """#version 450
layout(local_size_x = 16) in;
layout(set = 1, binding = 3) buffer Numbers { float numbers[]; };
void main() { numbers[gl_GlobalInvocationID.x] = sqrt(numbers[gl_GlobalInvocationID.x]); }
"""


class CommandTest(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory())).resolve()

    def start(self, *command: "str | Path", **settings: str) -> "subprocess.CompletedProcess[str]":
        return subprocess.run(command, cwd=self.folder, env={**os.environ, **settings},
                              capture_output=True, text=True, check=False)

    def output(self, *command: "str | Path") -> str:
        result = self.start(*command)
        self.assertEqual(result.returncode, 0, result.stderr)
        return result.stdout


class RunTest(CommandTest):
    RUN = BUILD / "scoria-run"

    def test_arguments_and_status_pass_through(self) -> None:
        result = self.start(self.RUN, "--threads", "3", "--gl", "sh", "-c",
                            'echo "$0|$SCORIA_THREADS|$GALLIUM_DRIVER"; exit 7', "--a b")
        self.assertEqual((result.stdout, result.returncode), ("--a b|3|zink\n", 7))

    def test_mistakes_are_named(self) -> None:
        for arguments, cause in (("", "name a program"), ("--threads", "needs a value"),
                                 ("--threads=two true", "not 'two'"),
                                 ("--fast true", "unknown option '--fast'"),
                                 ("--pixel 3 true", "takes X,Y"), ("--pixel=3, true", "not '3,'"),
                                 ("--pixel 1,2,3 true", "takes X,Y"),
                                 ("--pixel -1,2 true", "takes X,Y"),
                                 ("--pixel 16384,0 true", "from 0 to 16383"),
                                 ("--pixel 1,2 --pixel-frame last true", "not 'last'"),
                                 ("--pixel 1,2 --pixel-format=xml true", "text or json"),
                                 ("--pixel 1,2 --pixel-file no/file true", "cannot write"),
                                 ("--pixel-frame 2 true", "needs --pixel")):
            result = self.start(self.RUN, *arguments.split())
            self.assertEqual(result.returncode, 125)
            self.assertIn(cause, result.stderr)

    def test_capture_statistics_and_timeline(self) -> None:
        result = self.start(self.RUN, "--capture", "new folder", "--stats",
                            BUILD / "scoria_tests", "[capture]",
                            SCORIA_TRACE="trace.json")
        self.assertEqual(result.returncode, 0, result.stdout)
        self.assertEqual(len(list((self.folder / "new folder").iterdir())), 2)
        self.assertRegex(result.stderr, r"frame time: mean [\d.]+ ms")
        self.assertRegex(result.stderr, r"frames +2\n")
        events = json.loads((self.folder / "trace.json").read_text(encoding="utf-8"))
        names = [event.get("name") for event in events]
        self.assertEqual(names.count("present"), 2)
        self.assertIn('a "label"\\\n\xe9', names)

    def test_a_pixels_history_goes_to_stderr_or_to_a_file(self) -> None:
        program = (BUILD / "scoria_tests", "an invocation that has discarded*")
        self.assertNotIn("pixel (", self.start(self.RUN, *program).stderr)
        text = self.start(self.RUN, "--pixel", "0,1", *program).stderr
        self.assertEqual(text.count("terminated by the shader"), 3)
        self.assertIn("pixel (0, 1), frame 2, rendering 0\n", text)

        (self.folder / "a file").write_text("stale")
        self.output(self.RUN, "--pixel=1,1", "--pixel-frame", "1", "--pixel-format", "json",
                    "--pixel-file", "a file", *program)
        rendering = json.loads((self.folder / "a file").read_text(encoding="utf-8"))
        self.assertEqual((rendering["pixel"], rendering["frame"]), ([1, 1], 1))
        self.assertEqual(rendering["layers"][0]["end"], [{"color0": [1, 2, 0, 0]}])

    def test_the_driver_names_a_bad_pixel_setting(self) -> None:
        for name, value in (("PIXEL", "3;4"), ("PIXEL", "3,16384"), ("PIXEL_FRAME", "-1"),
                            ("PIXEL_FORMAT", "xml")):
            result = self.start(self.RUN, BUILD / "scoria_bench", "startup",
                                **{f"SCORIA_{name}": value})
            self.assertEqual(result.returncode, 0)
            self.assertIn(f"SCORIA_{name} is '{value}', but takes", result.stderr)

    def test_check_tells_whether_work_reached_the_driver(self) -> None:
        self.output(self.RUN, "--check", BUILD / "scoria_tests", "an update moves triangles*")
        for program, status, hint in (
                (["true"], 125, "never loaded"), (["sh", "-c", "exit 3"], 3, "never loaded"),
                ([str(BUILD / "scoria_bench"), "startup"], 125, "left it idle")):
            result = self.start(self.RUN, "--check", *program)
            self.assertEqual(result.returncode, status)
            self.assertIn(hint, result.stderr)

    def test_an_installed_tree_can_be_moved(self) -> None:
        self.output("cmake", "--install", BUILD, "--prefix", "first")
        moved = (self.folder / "first").rename(self.folder / "second place")
        run = moved / "bin" / "scoria-run"
        self.assertIn(str(moved), self.output(run, "printenv", "VK_DRIVER_FILES"))
        self.output(run, BUILD / "scoria_tests", "Each image is acquired*")


class ReplayTest(CommandTest):
    REPLAY = Path(__file__).resolve().parents[2] / "bench" / "replay.py"

    def total_ms(self, cores: int) -> float:
        return float(self.output(self.REPLAY, "jobs", str(cores)).split()[-2])

    def test_a_replay_keeps_to_locks_and_dependencies(self) -> None:
        # 1 ms alone; two jobs of 2 ms under one lock; then four of 3 ms that wait for both.
        (self.folder / "jobs").write_text("loop 0 1000000 8\n" + 2 * "job plan 0 2000000 1 - a\n"
                                          + 4 * "job tile 1 3000000 0 a -\n")
        for cores, expected in ((1, 17), (2, 11), (8, 8)):
            self.assertAlmostEqual(self.total_ms(cores), expected, delta=0.01)

    def test_the_driver_records_every_tile(self) -> None:
        result = self.start(BUILD / "scoria-run", BUILD / "scoria_bench", "--frames", "1", "post",
                            SCORIA_JOB_FILE="jobs", SCORIA_THREADS="4")
        self.assertEqual(result.returncode, 0, result.stderr)
        last_frame = (self.folder / "jobs").read_text().rpartition("submission")[2]
        self.assertEqual(last_frame.count("job tile"), 30 * 17)
        self.assertLess(self.total_ms(4), self.total_ms(1))

    def test_another_file_is_refused(self) -> None:
        (self.folder / "jobs").write_text("loop 0 1 1\njob tile\n")
        self.assertIn("line 2", self.start(self.REPLAY, "jobs", "2").stderr)


class CompileTest(CommandTest):
    COMPILE = BUILD / "scoria-compile"

    def setUp(self) -> None:
        super().setUp()
        (self.folder / "root.comp").write_text(SHADER)
        self.output(os.environ["GLSLANG"], "-V", "root.comp", "-o", "root.spv")

    def test_each_stage_is_shown(self) -> None:
        for stage, pattern in (("ir", r"(?i)sqrt"), ("llvm", r"llvm\.sqrt\.v16f32"),
                               ("asm", r"sqrtps|fsqrt")):
            self.assertRegex(self.output(self.COMPILE, "root.spv", "--emit", stage), pattern)

    def test_what_is_not_spirv_is_named(self) -> None:
        spirv = (self.folder / "root.spv").read_bytes()
        swapped = array("I", spirv)
        swapped.byteswap()
        for content, cause in ((b"", "empty"), (SHADER.encode(), "compile GLSL first"),
                               (SHADER.encode("utf-16"), "compile GLSL first"),
                               (swapped.tobytes(), "byte-swapped"), (spirv[:-1], "cut short"),
                               (b"OpCapability Shader\n", "spirv-as")):
            (self.folder / "input").write_bytes(content)
            result = self.start(self.COMPILE, "input")
            self.assertEqual(result.returncode, 1)
            self.assertRegex(result.stderr, f"^scoria-compile: input: .*{cause}")

    def test_a_wrong_entry_point_lists_the_right_ones(self) -> None:
        result = self.start(self.COMPILE, "root.spv", "--entry", "other")
        self.assertIn("--entry main --stage comp", result.stderr)
