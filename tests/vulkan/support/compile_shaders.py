"""Compiles the GLSL that stands in a C++ file: compile_shaders.py GLSLANG SOURCE STAMP.

A shader is a raw string whose delimiter names its stage, such as R"frag(...)frag". Its SPIR-V goes
beside STAMP, named by a hash of its text, which is how glsl() in fixture.cpp finds it.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

RAY_STAGES = ["rgen", "rint", "rahit", "rchit", "rmiss", "rcall"]
STAGES = ["vert", "tesc", "tese", "geom", "frag", "comp", "task", "mesh", *RAY_STAGES]
SHADER = re.compile(rf'R"({"|".join(STAGES)})\((.*?)\)\1"', re.DOTALL)

STAGE_EXTENSIONS = {
    "frag": ["GL_EXT_demote_to_helper_invocation", "GL_EXT_fragment_shader_barycentric",
             "GL_EXT_terminate_invocation"],
    "mesh": ["GL_EXT_mesh_shader"],
    "task": ["GL_EXT_mesh_shader"],
    **{stage: ["GL_EXT_ray_tracing"] for stage in RAY_STAGES},
}


def fnv1a(text: str) -> int:
    value = 0xCBF29CE484222325
    for byte in text.encode():
        value = (value ^ byte) * 0x100000001B3 % 2**64
    return value


def compile_shader(glslang: str, stage: str, text: str, line: int, output: Path) -> None:
    extensions = [f"#extension {name} : require" for name in STAGE_EXTENSIONS.get(stage, [])]
    # Two files may hold the same shader and be compiled at once.
    partial = output.with_suffix(f".{os.getpid()}")
    subprocess.run([glslang, "--quiet", "--target-env", "vulkan1.3", "--stdin", "-S", stage,
                    "-o", partial], check=True, text=True,
                   input="\n".join(["#version 460", *extensions, f"#line {line}", text]))
    partial.replace(output)


def main(glslang: str, source: Path, stamp: Path) -> None:
    stamp.parent.mkdir(parents=True, exist_ok=True)
    code = source.read_text()
    for match in SHADER.finditer(code):
        stage, text = match.groups()
        line = code.count("\n", 0, match.start()) + 1
        output = stamp.with_name(f"{fnv1a(text)}.spv")
        try:
            if not output.exists():
                compile_shader(glslang, stage, text, line, output)
        except subprocess.CalledProcessError:
            sys.exit(f"{source}:{line}: this shader does not compile")
    stamp.touch()


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3]))
