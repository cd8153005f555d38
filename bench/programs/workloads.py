"""What each real program is asked to do.

A *step* is the unit that is timed: a frame, a prompt, or a call of a tensor operation. A program
prints a line between steps, and the runner notes the time at which each line arrives.
"""

import os
import shlex
from dataclasses import dataclass, field
from pathlib import Path
from typing import Callable, Optional, Sequence

HERE = Path(__file__).resolve().parent
# What is made or downloaded once: llama.cpp's model, and TensorFlow.js.
STORE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "scoria-programs"
MODEL = STORE / "model.gguf"
TENSORFLOW = STORE / "tensorflow"
PICTURE = "picture.png"


@dataclass(frozen=True)
class Workload:
    name: str
    # Gives the command that does that many steps, and leaves `result` in the current folder.
    command: Callable[[int], list[str]]
    timed_steps: int
    # The first steps compile shaders and fill queues. They count only towards a whole run.
    warm_up_steps: int = 2
    # A regular expression for the line that the program prints once a step.
    step_line: str = r"^step$"
    result: str = PICTURE
    # The command that writes `result`, if the timed one cannot.
    result_command: Sequence[str] = ()
    is_compute: bool = False
    # Scoria runs it through Zink, and the rival is llvmpipe's own OpenGL.
    is_opengl: bool = False
    needs_display: bool = False
    # A project to copy into the current folder, for a program that keeps its caches there.
    project: str = ""
    rival_settings: dict[str, str] = field(default_factory=dict)
    # The same work on the program's own CPU back end, without Vulkan.
    native: Optional["Workload"] = None

    @property
    def program(self) -> str:
        return self.name.partition("-")[0]


def _repeated(source: str) -> str:
    """Two frames of the source over and over, so that drawing them is not what is timed."""
    return f"{source},trim=end_frame=2,loop=loop=-1:size=2"


def _ffmpeg(name: str, graph: str, timed_steps: int) -> Workload:
    """The graph starts and ends with frames in host memory, as between a decoder and an encoder."""
    def command(steps: int) -> list[str]:
        outputs = (f"trim=end_frame={steps},showinfo=checksum=0,"
                   f"select=eq(n\\,{steps - 1}),format=rgb24")
        return ["ffmpeg", "-nostdin", "-hide_banner", "-nostats", "-y",
                "-init_hw_device", "vulkan=vk", "-filter_hw_device", "vk",
                "-filter_complex", f"{graph},{outputs}", "-frames:v", "1", "-update", "1",
                "-compression_level", "1", PICTURE]

    return Workload(f"ffmpeg-{name}", command, timed_steps, step_line=r"showinfo.* n: *\d+ pts")


def _ffmpeg_workloads() -> list[Workload]:
    hd = _repeated("testsrc2=s=1280x720,format=yuv420p")
    full_hd = _repeated("testsrc2=s=1920x1080,format=yuv420p")
    hdr10 = _repeated("testsrc2=s=1920x1080,format=yuv420p10,setparams=color_primaries=bt2020:"
                      "color_trc=smpte2084:colorspace=bt2020nc")
    logo = _repeated("testsrc2=s=640x360:alpha=160,format=yuva420p")
    download = "hwdownload,format=yuv420p"
    return [
        _ffmpeg("scale", f"{hd},libplacebo=w=1920:h=1080:upscaler=ewa_lanczos", 6),
        _ffmpeg("deband", f"{full_hd},libplacebo=deband=1", 8),
        _ffmpeg("tonemap", f"{hdr10},libplacebo=format=yuv420p:colorspace=bt709:"
                           "color_primaries=bt709:color_trc=bt709:range=tv", 6),
        _ffmpeg("gblur", f"{full_hd},hwupload,gblur_vulkan=sigma=2,{download}", 8),
        _ffmpeg("bwdif", f"{full_hd},setfield=tff,hwupload,bwdif_vulkan,{download}", 16),
        _ffmpeg("overlay", f"{logo},hwupload[logo];{full_hd},format=yuva420p,hwupload[video];"
                           "[video][logo]overlay_vulkan=x=96:y=64,hwdownload,format=yuva420p", 24),
    ]


def _vtk(scene: str, timed_steps: int) -> Workload:
    def command(steps: int) -> list[str]:
        return ["python3", str(HERE / "vtk_scenes.py"), scene, str(steps), PICTURE]

    return Workload(f"vtk-{scene}", command, timed_steps, is_opengl=True, needs_display=True)


def _godot(name: str, rendering_method: str, timed_steps: int) -> Workload:
    def command(steps: int) -> list[str]:
        return ["godot", "--path", ".", "--audio-driver", "Dummy", "--display-driver", "x11",
                "--rendering-driver", "vulkan", "--rendering-method", rendering_method,
                "--fixed-fps", "60", "--", str(steps), PICTURE]

    return Workload(f"godot-{name}", command, timed_steps, warm_up_steps=4, needs_display=True,
                    project="godot")


def _llama(name: str, prompt_tokens: int, generated_tokens: int, timed_steps: int) -> Workload:
    on_cpu = ["--offline", "--model", str(MODEL), "--n-gpu-layers", "0", "--device", "none"]
    model = ["--offline", "--model", str(MODEL), "--n-gpu-layers", "99", "--device", "Vulkan0"]
    step_line = r" run (?!1/)\d+/\d+"

    def bench(options: list[str]) -> Callable[[int], list[str]]:
        # It announces each repetition before it starts, so one more is needed to end the last.
        return lambda steps: ["llama-bench", *options, "--progress", "--no-warmup",
                              "--repetitions", str(steps + 1), "--n-prompt", str(prompt_tokens),
                              "--n-gen", str(generated_tokens)]

    # llama-bench shows no result. A saved state ends with the last layer's attention values, which
    # depend on all the layers before. Generation is the same work as a prompt in batches of one.
    save_state = ["llama-completion", *model, "--no-conversation", "--no-warmup",
                  "--ctx-size", "256", "--ubatch-size", str(prompt_tokens or 1), "--n-predict", "1",
                  "--prompt-cache", "state.bin", "--prompt", "Scoria,a-Vulkan-driver-for-CPUs"]
    script = f"rm -f state.bin && {shlex.join(save_state)} && tail -c 8192 state.bin >values.f16"
    return Workload(f"llama-{name}", bench(model), timed_steps, step_line=step_line,
                    result="values.f16", result_command=["sh", "-c", script], is_compute=True,
                    native=Workload(f"llama-{name}-cpu", bench(on_cpu), 10 * timed_steps,
                                    step_line=step_line),
                    # lavapipe is far faster without its cooperative matrices.
                    rival_settings={"GGML_VK_DISABLE_COOPMAT": "1"})


def _tensorflow(operation: str, timed_steps: int) -> Workload:
    def command(steps: int) -> list[str]:
        return ["node", str(TENSORFLOW / "operations.mjs"), operation, str(steps), "numbers.txt"]

    return Workload(f"tfjs-{operation}", command, timed_steps, result="numbers.txt",
                    is_compute=True)


WORKLOADS = [
    *_ffmpeg_workloads(),
    _vtk("volume", 3), _vtk("mesh", 12), _vtk("wireframe", 12), _vtk("lines", 12),
    _vtk("splats", 8), _vtk("peeling", 5),
    _godot("forward", "forward_plus", 6), _godot("mobile", "mobile", 6),
    _llama("prompt", 64, 0, 3), _llama("generate", 0, 8, 3),
    _tensorflow("matmul", 6), _tensorflow("conv", 6), _tensorflow("sum", 12),
    _tensorflow("softmax", 12), _tensorflow("resize", 12),
]
