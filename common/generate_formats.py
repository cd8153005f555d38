"""Writes the rows of the format table, as `FormatInfo` initialisers, from vk.xml.

Usage: generate_formats.py VK_XML OUTPUT
"""

import re
import sys
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

PREFIX = "VK_FORMAT_"
NUMERICS = {"UNORM", "SNORM", "USCALED", "SSCALED", "UINT", "SINT", "UFLOAT", "SFLOAT", "SRGB"}
COMPRESSIONS = {"": "None", "BC": "Bc", "ETC2": "Etc2", "EAC": "Eac", "ASTC LDR": "Astc"}
DEPTH_PLANES = {"D16": "D16_UNORM", "D24": "X8_D24_UNORM_PACK32", "D32": "D32_SFLOAT"}


@dataclass
class Component:
    name: str
    bits: int
    numeric: str


@dataclass
class Format:
    name: str
    texel_bytes: int
    block: list[int]
    packed_bits: int
    compression: str
    components: list[Component]
    planes: list[tuple[str, int, int]]


def read_format(element: ElementTree.Element) -> Format:
    return Format(
        name=element.attrib["name"].removeprefix(PREFIX),
        texel_bytes=int(element.attrib["blockSize"]),
        block=[int(size) for size in element.get("blockExtent", "1,1,1").split(",")],
        packed_bits=int(element.get("packed", "0")),
        compression=element.get("compressed", ""),
        components=[
            Component(c.attrib["name"], int(c.attrib["bits"].replace("compressed", "0")),
                      c.attrib["numericFormat"])
            for c in element.findall("component")
        ],
        planes=[
            (p.attrib["compatible"].removeprefix(PREFIX), int(p.attrib["widthDivisor"]),
             int(p.attrib["heightDivisor"]))
            for p in element.findall("plane")
        ],
    )


def is_supported(fmt: Format) -> bool:
    """Leaves out vendors' formats, 3D blocks and ASTC HDR."""
    return (fmt.compression in COMPRESSIONS and fmt.block[2] == 1
            and all(c.numeric in NUMERICS for c in fmt.components)
            and not re.search(r"_(ARM|IMG|NV|QCOM)$", fmt.name))


def numeric_of(fmt: Format) -> str:
    """That of the first component but alpha, which is UNORM in an sRGB format."""
    return min(fmt.components, key=lambda component: component.name == "A").numeric


def decoded_format(fmt: Format) -> tuple[str, int]:
    """A plain format that holds what the blocks decode to, and the bits of its channels."""
    numeric = numeric_of(fmt)
    if not fmt.compression:
        return "UNDEFINED", 0
    if numeric.endswith("FLOAT") or (fmt.compression == "ASTC LDR" and numeric == "UNORM"):
        return "R16G16B16A16_SFLOAT", 16
    if len(fmt.components) <= 2:
        return "".join(f"{c.name}16" for c in fmt.components) + f"_{numeric}", 16
    return f"R8G8B8A8_{numeric}", 8


def is_padded(fmt: Format) -> bool:
    return re.search(r"\dX\d", fmt.name) is not None


def shifts(fmt: Format) -> list[int]:
    """Where each component starts: Vulkan "Representation and Texel Block Size"."""
    sizes = [c.bits for c in fmt.components]
    if fmt.compression or len(planes(fmt)) > 1:
        return [0] * len(sizes)
    if is_padded(fmt):
        # One component a word, in its high bits.
        return [(i + 1) * fmt.packed_bits - bits for i, bits in enumerate(sizes)]
    if fmt.packed_bits:
        # The last component is the least significant.
        return [sum(sizes[i + 1:]) for i in range(len(sizes))]
    return [sum(sizes[:i]) for i in range(len(sizes))]


def channels(fmt: Format) -> list[tuple[int, int]]:
    found: dict[str, tuple[int, int]] = {}
    for i, (component, shift) in enumerate(zip(fmt.components, shifts(fmt))):
        name = "RG"[i] if component.name in "DS" else component.name
        found.setdefault(name, (decoded_format(fmt)[1] or component.bits, shift))
    return [found.get(name, (0, 0)) for name in "RGBA"]


def planes(fmt: Format) -> list[tuple[str, int, int]]:
    if [c.name for c in fmt.components] == ["D", "S"]:
        return [(DEPTH_PLANES[fmt.name[:3]], 1, 1), ("S8_UINT", 1, 1)]
    return fmt.planes or [(fmt.name, 1, 1)]


def aspects(fmt: Format) -> str:
    names = {{"D": "DEPTH", "S": "STENCIL"}.get(c.name, "COLOR") for c in fmt.components}
    return " | ".join(f"VK_IMAGE_ASPECT_{name}_BIT" for name in sorted(names))


def array(items: list[str]) -> str:
    return "{{" + ", ".join("{" + item + "}" for item in items) + "}}"


def row(fmt: Format) -> str:
    members = {
        "format": PREFIX + fmt.name,
        "name": f'"{fmt.name}"',
        "texelBytes": fmt.texel_bytes,
        "blockWidth": fmt.block[0],
        "blockHeight": fmt.block[1],
        "numeric": "Numeric::" + numeric_of(fmt).capitalize(),
        "channels": array([f"{bits}, {shift}" for bits, shift in channels(fmt)]),
        "paddingBits": 16 - fmt.components[0].bits if is_padded(fmt) else 0,
        "aspects": aspects(fmt),
        "compression": "Compression::" + COMPRESSIONS[fmt.compression],
        "decodedFormat": PREFIX + decoded_format(fmt)[0],
        "planeCount": len(planes(fmt)),
        "planes": array([f"{PREFIX}{name}, {x}, {y}" for name, x, y in planes(fmt)]),
    }
    return "{" + ", ".join(f".{name} = {value}" for name, value in members.items()) + "},\n"


def main(registry: str, output: str) -> None:
    formats = map(read_format, ElementTree.parse(registry).findall("formats/format"))
    Path(output).write_text("".join(row(fmt) for fmt in formats if is_supported(fmt)))


if __name__ == "__main__":
    main(*sys.argv[1:])
