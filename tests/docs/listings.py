"""Makes the listings in a page anew. Run as a program, it rewrites the pages that are stale.

A page holds its shaders and its listings as code blocks:

    ```glsl                     ```console
    // fog.frag                 $ scoria-compile fog.spv | sed -n '/Load/p'
    #version 450                what that command prints
    ```                         ```
"""

import os
import re
import subprocess
import tempfile
from pathlib import Path

from pages import all_pages

SHADER = re.compile(r"^```glsl\n(?P<source>// (?P<name>\w+\.\w+)\n.*?)^```$",
                    re.MULTILINE | re.DOTALL)
LISTING = re.compile(r"^```console\n\$ (?P<command>scoria-compile [^\n]*)\n.*?^```$",
                     re.MULTILINE | re.DOTALL)


def run(command: list[str], folder: str) -> subprocess.CompletedProcess[str]:
    """With no settings but the baseline instruction set, so that every CPU prints the same."""
    environment = {name: value for name, value in os.environ.items()
                   if not name.startswith("SCORIA_")}
    environment["SCORIA_ISA"] = "baseline"
    environment["PATH"] = os.environ["SCORIA_BUILD"] + os.pathsep + os.environ["PATH"]
    result = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True,
                            check=False)
    if result.returncode != 0:
        raise RuntimeError(f"{command} failed:\n{result.stdout}{result.stderr}")
    return result


def refreshed(text: str) -> str:
    """The text of a page, with what each command prints today."""
    with tempfile.TemporaryDirectory() as folder:
        for shader in SHADER.finditer(text):
            source = Path(folder, shader["name"])
            source.write_text(shader["source"], encoding="utf-8")
            run([os.environ["GLSLANG"], "-V", source.name, "-o", source.stem + ".spv"], folder)

        def remake(listing: re.Match[str]) -> str:
            command = listing["command"]
            result = run(["sh", "-c", command], folder)
            if not result.stdout:
                raise RuntimeError(f"`{command}` printed nothing:\n{result.stderr}")
            return f"```console\n$ {command}\n{result.stdout}```"

        return LISTING.sub(remake, text)


def main() -> None:
    for page in all_pages():
        old = page.read_text(encoding="utf-8")
        if (new := refreshed(old)) != old:
            page.write_text(new, encoding="utf-8")
            print("refreshed", page)


if __name__ == "__main__":
    main()
