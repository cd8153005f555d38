"""Vulkan's structs as ctypes, made from vk.xml."""

import ctypes
import functools
import re
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

SCALARS: dict[str, Any] = {
    "char": ctypes.c_char, "uint8_t": ctypes.c_uint8, "uint32_t": ctypes.c_uint32,
    "int32_t": ctypes.c_int32, "uint64_t": ctypes.c_uint64, "int64_t": ctypes.c_int64,
    "size_t": ctypes.c_size_t, "float": ctypes.c_float, "VkDeviceSize": ctypes.c_uint64,
    "VkFlags64": ctypes.c_uint64,
}


def is_for_vulkan(element: ElementTree.Element) -> bool:
    return "vulkan" in element.get("api", "vulkan").split(",")


def name_of(element: ElementTree.Element, child: str) -> str:
    return str(element.get("name") or element.findtext(child))


class Registry:
    def __init__(self, xml: Path) -> None:
        self.root = ElementTree.parse(xml).getroot()
        self.types = {name_of(each, "name"): each
                      for each in self.root.findall("types/type") if is_for_vulkan(each)}
        self.values: dict[str, int] = {}
        for block in [*self.root.findall("enums"), *self.root.findall("feature"),
                      *self.root.findall("extensions/extension")]:
            for enum in block.iter("enum"):
                if "offset" in enum.attrib:
                    number = int(enum.get("extnumber") or block.attrib["number"])
                    value = 1_000_000_000 + (number - 1) * 1000 + int(enum.attrib["offset"])
                    self.values[enum.attrib["name"]] = value
                elif enum.get("value", "").isdigit():
                    self.values[enum.attrib["name"]] = int(enum.attrib["value"])

    def commands(self) -> list[str]:
        return sorted({name_of(each, "proto/name")
                       for each in self.root.findall("commands/command")})

    def formats(self) -> list[str]:
        names = [each.attrib["name"] for each in self.root.findall("formats/format")]
        return [name for name in names if name in self.values]

    def extending(self, head: str) -> list[str]:
        """The structs that may follow `head` in a chain, under their older names too."""
        return [name for name in self.types
                if head in self._definition(name).get("structextends", "").split(",")
                and self._tag(name) is not None]

    def members(self, struct: str) -> list[ElementTree.Element]:
        return [each for each in self._definition(struct).findall("member") if is_for_vulkan(each)]

    def _definition(self, name: str) -> ElementTree.Element:
        """A type's old name becomes an alias when its extension is promoted."""
        element = self.types[name]
        return self._definition(element.attrib["alias"]) if "alias" in element.attrib else element

    def new(self, struct: str, following: Any = None) -> Any:
        """Zeroes, but for its sType and a pNext that leads to `following`."""
        value = self.ctype(struct)()
        if (tag := self._tag(struct)) is not None:
            value.sType = tag
            value.pNext = ctypes.addressof(following) if following else None
        return value

    def _tag(self, struct: str) -> "int | None":
        return self.values.get(self.members(struct)[0].get("values", ""))

    @functools.cache
    def ctype(self, name: str) -> Any:
        if name in SCALARS:
            return SCALARS[name]
        element = self._definition(name)
        if element.get("category") != "struct":
            # A bitmask names the type behind it, and an enum has 32 bits.
            behind = element.findtext("type")
            return self.ctype(behind) if behind else ctypes.c_uint32
        fields = [(each.findtext("name"), self._member_type(each)) for each in self.members(name)]
        return type(name, (ctypes.Structure,), {"_fields_": fields})

    def _member_type(self, member: ElementTree.Element) -> Any:
        declaration = "".join(member.itertext()).replace(member.findtext("comment", "\0"), "")
        if "*" in declaration:
            return ctypes.c_void_p
        element = self.ctype(member.findtext("type", ""))
        length = re.search(r"\[(\w+)\]", declaration)
        return element * (self.values.get(length[1]) or int(length[1])) if length else element
