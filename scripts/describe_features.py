#!/usr/bin/env python3
"""Rewrites docs/features.md from what the built driver tells vulkaninfo.

Usage: scripts/describe_features.py [MANIFEST]   (default: build/scoria_icd.json)
"""

import json
import re
import subprocess
import sys
import tempfile
import textwrap
from pathlib import Path
from typing import Any, Iterable

ROOT = Path(__file__).resolve().parent.parent

LIMITS = """
    maxImageDimension2D maxImageDimension3D maxImageArrayLayers maxFramebufferLayers
    framebufferColorSampleCounts maxColorAttachments maxViewports maxMultiviewViewCount
    maxSamplerAnisotropy maxBoundDescriptorSets maxPushConstantsSize maxUniformBufferRange
    maxStorageBufferRange maxDescriptorSetUpdateAfterBindSampledImages maxVertexInputAttributes
    maxTessellationGenerationLevel maxGeometryOutputVertices maxTransformFeedbackStreams
    maxMeshOutputVertices maxMeshOutputPrimitives maxTaskPayloadSize maxFragmentSize
    maxComputeWorkGroupInvocations maxComputeSharedMemorySize subgroupSize subPixelPrecisionBits
    maxMemoryAllocationSize maxBufferSize pointSizeRange lineWidthRange
""".split()

USES = {
    "SAMPLED_IMAGE": "sampled",
    "SAMPLED_IMAGE_FILTER_LINEAR": "filtered",
    "COLOR_ATTACHMENT": "colour attachment",
    "COLOR_ATTACHMENT_BLEND": "blended",
    "DEPTH_STENCIL_ATTACHMENT": "depth or stencil attachment",
    "STORAGE_IMAGE": "storage",
    "STORAGE_IMAGE_ATOMIC": "atomics",
    "UNIFORM_TEXEL_BUFFER": "texel buffer",
    "VERTEX_BUFFER": "vertex",
}


def query_device(manifest: str) -> Any:
    with tempfile.NamedTemporaryFile("r") as report:
        subprocess.run([ROOT / "bench/peers", "run", manifest, "vulkaninfo", "--json", "-o",
                        report.name], check=True)
        return json.load(report)["capabilities"]["device"]


def listed(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def paragraph(text: str) -> str:
    return textwrap.fill(text, 100, break_long_words=False, break_on_hyphens=False)


def table(heading: str, rows: Iterable[tuple[str, str]]) -> str:
    return "\n".join([f"| {heading} |", "| --- | --- |", *(f"| {a} | {b} |" for a, b in rows)])


def extensions(device: Any) -> list[str]:
    vendors: dict[str, list[str]] = {}
    for extension in sorted(device["extensions"]):
        _, vendor, name = extension.split("_", 2)
        vendors.setdefault(vendor, []).append(name)
    return [f"## Device extensions ({len(device['extensions'])})",
            *(paragraph(f"**VK_{vendor}_**: {listed(names)}.")
              for vendor, names in vendors.items())]


def features(device: Any) -> list[str]:
    structures = device["features"]
    bits = [value for members in structures.values() for value in members.values()]
    lacking = {structure: [name for name, value in members.items() if not value]
               for structure, members in structures.items()}
    return ["## Features",
            paragraph(f"Of the {len(bits)} feature bits of the core and of these extensions, "
                      f"{sum(bits)} are true. These are false:"),
            table("structure | features", ((f"`{structure}`", listed(names))
                                           for structure, names in lacking.items() if names))]


def limits(device: Any) -> list[str]:
    values = dict(device["properties"]["VkPhysicalDeviceProperties"]["limits"])
    for members in device["properties"].values():
        values.update(members)
    rows = ((f"`{name}`", ", ".join(re.findall(r"[\d.]+", str(values[name])))) for name in LIMITS)
    return ["## Limits", "`vulkaninfo` lists the rest.", table("limit | value", rows)]


def formats(device: Any) -> list[str]:
    groups: dict[str, list[str]] = {}
    for name, structures in device["formats"].items():
        properties = structures["VkFormatProperties"]
        bits = properties["optimalTilingFeatures"] + properties["bufferFeatures"]
        uses = ", ".join(use for bit, use in USES.items() if f"VK_FORMAT_FEATURE_{bit}_BIT" in bits)
        if uses:
            groups.setdefault(uses, []).append(name.removeprefix("VK_FORMAT_"))
    return [f"## Formats ({sum(map(len, groups.values()))})",
            "Uses are those of optimal tiling and of buffers.",
            *(paragraph(f"**{uses.capitalize()}**: {listed(names)}.")
              for uses, names in groups.items())]


def main() -> None:
    device = query_device(sys.argv[1] if len(sys.argv) > 1 else str(ROOT / "build/scoria_icd.json"))
    version = device["properties"]["VkPhysicalDeviceProperties"]["apiVersion"]
    introduction = paragraph(
        f"Scoria reports Vulkan {version >> 22}.{version >> 12 & 0x3FF}. It is not certified by "
        "Khronos; [the CTS results](cts.md) say how far it has been tested. "
        "`scripts/describe_features.py` writes this page from the driver's own answers.")
    parts = ["# Features", introduction, *extensions(device), *features(device), *limits(device),
             *formats(device)]
    (ROOT / "docs/features.md").write_text("\n\n".join(parts) + "\n")


if __name__ == "__main__":
    main()
