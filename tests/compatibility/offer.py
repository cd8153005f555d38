"""Lists what a build offers, as a record to hold later builds to.

Usage: offer.py VK_XML SOURCE_FOLDER BUILD_FOLDER > RECORD

A line of the record is a name, and for some a rule and numbers, with tabs between:

    device extension VK_KHR_swapchain      at least     70
    format R8_UNORM sample counts          has bits     15
    flag scoria-run --gl
"""

import ctypes
import os
import re
import subprocess
import sys
from ctypes import byref, c_uint32, c_void_p
from pathlib import Path
from typing import Any, Iterator, NamedTuple

from structs import Registry


class Item(NamedTuple):
    name: str
    # How another build's numbers must compare with these: see `keeps`.
    rule: str = ""
    numbers: tuple[float, ...] = ()

    def keeps(self, promised: "Item") -> bool:
        rules = ["at most", "at least"] if promised.rule == "covers" else [promised.rule] * 3
        return len(self.numbers) == len(promised.numbers) and all(
            {"at least": ours >= theirs, "at most": ours <= theirs, "equals": ours == theirs,
             "has bits": rule == "has bits" and int(theirs) & ~int(ours) == 0}[rule]
            for rule, ours, theirs in zip(rules, self.numbers, promised.numbers))

    def line(self) -> str:
        return "\t".join([self.name, self.rule, *map(repr, self.numbers)]).strip()

    @staticmethod
    def parse(line: str) -> "Item":
        name, *rest = line.split("\t")
        numbers = [int(text) if text.lstrip("-").isdigit() else float(text) for text in rest[1:]]
        return Item(name, rest[0] if rest else "", tuple(numbers))


# From the first word of vk.xml's `limittype`. Its other kinds identify the driver, or are hints.
RULES = {"max": "at least", "bits": "at least", "min": "at most", "not": "at most",
         "bitmask": "has bits", "range": "covers", "exact": "equals"}
# These name a version, or an application asks for them each time and no value is better.
FREE_TO_CHANGE = re.compile(r"DescriptorSize$|UUID$|LUID|^driver(Name|Info)")
PROGRAMS = ["scoria-run", "scoria-compile", "scoria_bench"]
SCRIPTS = ["bench/run.py", "cts_runs/run.py"]


class Driver:
    """The library, called without a loader, so that nothing is added or hidden."""

    def __init__(self, registry: Registry, library: Path) -> None:
        self.registry = registry
        self.find = ctypes.CDLL(str(library)).vk_icdGetInstanceProcAddr
        self.find.restype = c_void_p
        self.instance, self.device = c_void_p(), c_void_p()
        self.call("vkCreateInstance", byref(registry.new("VkInstanceCreateInfo")), None,
                  byref(self.instance))
        self.call("vkEnumeratePhysicalDevices", self.instance, byref(c_uint32(1)),
                  byref(self.device))

    def call(self, command: str, *arguments: Any) -> Any:
        address = self.find(self.instance, command.encode())
        return ctypes.cast(address, ctypes.CFUNCTYPE(ctypes.c_int))(*arguments)

    def list_of(self, struct: str, command: str, *arguments: Any) -> Any:
        count = c_uint32()
        self.call(command, *arguments, byref(count), None)
        items = (self.registry.ctype(struct) * count.value)()
        self.call(command, *arguments, byref(count), items)
        return items

    def items(self) -> Iterator[Item]:
        for command in self.registry.commands():
            if self.find(self.instance, command.encode()):
                yield Item(f"command {command}")
        levels: dict[str, list[Any]] = {"Instance": [None], "Device": [self.device, None]}
        for level, arguments in levels.items():
            for each in self.list_of("VkExtensionProperties",
                                     f"vkEnumerate{level}ExtensionProperties", *arguments):
                yield Item(f"{level.lower()} extension {each.extensionName.decode()}", "at least",
                           (each.specVersion,))
        yield from self._chained("Features", "features")
        yield from self._chained("Properties", "properties")
        for family in self.list_of("VkQueueFamilyProperties",
                                   "vkGetPhysicalDeviceQueueFamilyProperties", self.device)[:1]:
            yield from self._members("VkQueueFamilyProperties", family, "first queue family")
        for name in self.registry.formats():
            yield from self._format(name)

    def _chained(self, kind: str, core_member: str) -> Iterator[Item]:
        head_name = f"VkPhysicalDevice{kind}2"
        for struct in [f"VkPhysicalDevice{kind}", *self.registry.extending(head_name)]:
            is_core = struct == f"VkPhysicalDevice{kind}"
            value: Any = None if is_core else self.registry.new(struct)
            head = self.registry.new(head_name, value)
            self.call(f"vkGetPhysicalDevice{kind}2", self.device, byref(head))
            value = getattr(head, core_member) if is_core else value
            # A struct that the driver does not know stays zero.
            if any(bytes(value)[0 if is_core else 16:]):
                yield from self._members(struct, value, struct.removeprefix("VkPhysicalDevice"))
        if kind == "Properties":
            yield Item("apiVersion without its patch", "at least",
                       (head.properties.apiVersion >> 12,))

    def _members(self, struct: str, value: Any, label: str) -> Iterator[Item]:
        for member in self.registry.members(struct):
            name, kind = member.findtext("name", ""), member.get("limittype", "").split(",")[0]
            field = getattr(value, name)
            if "Features" in struct and member.findtext("type") == "VkBool32":
                if field:
                    yield Item(f"{label} {name}")
            elif kind == "struct" and field:
                yield from self._members(member.findtext("type", ""), field, label)
            elif kind in RULES and not FREE_TO_CHANGE.search(name):
                if isinstance(field, ctypes.Structure):
                    field = [getattr(field, part[0]) for part in field._fields_]
                numbers = (field,) if isinstance(field, (int, float)) else tuple(field or ())
                if any(numbers):
                    yield Item(f"{label} {name}", RULES[kind], numbers)

    def _format(self, name: str) -> Iterator[Item]:
        label = f"format {name.removeprefix('VK_FORMAT_')}"
        number = self.registry.values[name]
        features = self.registry.new("VkFormatProperties3")
        self.call("vkGetPhysicalDeviceFormatProperties2", self.device, number,
                  byref(self.registry.new("VkFormatProperties2", features)))
        masks = (features.linearTilingFeatures, features.optimalTilingFeatures,
                 features.bufferFeatures)
        image = self.registry.new("VkImageFormatProperties")
        type_2d, optimal, transfer_source = 1, 0, 1
        self.call("vkGetPhysicalDeviceImageFormatProperties", self.device, number, type_2d,
                  optimal, transfer_source, 0, byref(image))
        if any(masks):
            yield Item(f"{label} linear, optimal and buffer features", "has bits", masks)
        if image.sampleCounts > 1:
            yield Item(f"{label} sample counts", "has bits", (image.sampleCounts,))


def output(*command: "str | Path", **settings: str) -> str:
    return subprocess.check_output(command, env={**os.environ, **settings},
                                   stderr=subprocess.STDOUT, text=True)


def help_items(source: Path, build: Path) -> Iterator[Item]:
    """The flags, commands and scenes that the programs' own help names."""
    for name, path in [*((name, build / name) for name in PROGRAMS),
                       *((name, source / name) for name in SCRIPTS)]:
        for flag in sorted(set(re.findall(r"(?<![\w-])--[a-z][\w-]+", output(path, "--help")))):
            yield Item(f"flag {name} {flag}")
    for command in re.findall(r"^ +\./dev (\w+)", output(source / "dev", "help"), re.MULTILINE):
        yield Item(f"command ./dev {command}")
    for line in output(build / "scoria_bench", "--list").splitlines():
        yield Item(f"scene {line.split()[0]}")


def setting_items(build: Path) -> Iterator[Item]:
    """The driver lists its settings when it first has work to do."""
    text = output(build / "scoria-run", build / "scoria_bench", "--frames", "1", "small-frame",
                  SCORIA_DEBUG="help")
    for name in re.findall(r"^(SCORIA_\w+):", text, re.MULTILINE):
        yield Item(f"setting {name}")
    for word in re.findall(r"^ {6}(\w+)", text, re.MULTILINE):
        yield Item(f"setting SCORIA_DEBUG={word}")
    for words in re.findall(r"^SCORIA_ISA: (.*)", text, re.MULTILINE):
        yield from (Item(f"setting SCORIA_ISA={word}") for word in re.split(", | or ", words))


def offer(xml: Path, source: Path, build: Path) -> list[Item]:
    driver = Driver(Registry(xml), build / "libvulkan_scoria.so")
    return [*driver.items(), *setting_items(build), *help_items(source, build)]


if __name__ == "__main__":
    print(*(item.line() for item in offer(*map(Path, sys.argv[1:]))), sep="\n")
