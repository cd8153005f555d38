"""Reads the parts of vk.xml that belong to core Vulkan and to a list of extensions."""

import re
import xml.etree.ElementTree as ET
from dataclasses import dataclass, field
from pathlib import Path
from typing import Optional

# Later headers may hold later versions, which the driver does not owe.
CORE_VERSIONS = {"1.0", "1.1", "1.2", "1.3", "1.4"}
# These once gave all their commands whatever else was present, and applications still expect it.
WHOLE = {"VK_EXT_shader_object"}


@dataclass
class Variable:
    """A command's parameter or a struct's member."""

    name: str
    type: str
    declaration: str
    pointers: int
    is_const: bool
    is_array: bool
    may_be_null: bool
    length: Optional[str]


@dataclass
class Command:
    name: str
    result: str
    parameters: list[Variable]


@dataclass
class CommandName:
    """A name that a command is asked for by, and what makes that name available."""

    command: Command
    version: Optional[str] = None
    extensions: list[str] = field(default_factory=list)


@dataclass
class Struct:
    name: str
    structure_type: str
    extends: list[str]
    members: list[Variable]


@dataclass
class Extension:
    name: str
    revision: int
    for_instance: bool


def children(parent: ET.Element, path: str) -> list[ET.Element]:
    """The matching elements, less those that are for Vulkan SC alone."""
    return [e for e in parent.findall(path) if "vulkan" in e.get("api", "vulkan").split(",")]


def parse_variable(element: ET.Element) -> Variable:
    for comment in element.findall("comment"):
        element.remove(comment)
    declaration = " ".join("".join(element.itertext()).split())
    optional = element.get("optional", "false").split(",")[0] == "true"
    return Variable(
        name=element.findtext("name", ""),
        type=element.findtext("type", ""),
        declaration=declaration,
        pointers=declaration.count("*"),
        is_const=declaration.startswith("const"),
        is_array="[" in declaration or "stride" in element.attrib,
        may_be_null=optional or "noautovalidity" in element.attrib,
        length=element.get("len"),
    )


class Registry:
    def __init__(self, xml: Path, extension_names: list[str]) -> None:
        root = ET.parse(xml).getroot()
        self._types = {e.get("name") or e.findtext(".//name", ""): e
                       for e in children(root, "types/type")}
        self._commands = {e.get("name") or e.findtext("proto/name", ""): e
                          for e in children(root, "commands/command")}
        self._enabled = set(extension_names)
        self._all_extensions = {e.attrib["name"]: e for e in root.findall("extensions/extension")}
        self.extensions: list[Extension] = []
        self.commands: dict[str, Command] = {}
        self.command_names: dict[str, CommandName] = {}
        self.structs: dict[str, Struct] = {}
        self.handles: set[str] = set()

        for version in children(root, "feature"):
            if version.attrib["number"] not in CORE_VERSIONS:
                continue
            for name in self._add_requirements(version):
                name.version = version.attrib["number"]
        for extension in sorted(extension_names):
            self._add_extension(self._all_extensions[extension])

    def members(self, struct: str) -> list[Variable]:
        variables = [parse_variable(e) for e in children(self._types[struct], "member")]
        return [v for v in variables if v.name not in ("sType", "pNext")]

    def is_handle(self, name: str) -> bool:
        return self._types[name].get("category") == "handle"

    def _add_extension(self, element: ET.Element) -> None:
        revision = next(int(e.attrib["value"]) for e in element.findall("require/enum")
                        if e.attrib["name"].endswith("_SPEC_VERSION") and "value" in e.attrib)
        extension = Extension(element.attrib["name"], revision, element.get("type") == "instance")
        self.extensions.append(extension)
        for name in self._add_requirements(element):
            if extension.name not in name.extensions:
                name.extensions.append(extension.name)

    def _holds(self, depends: str) -> bool:
        """Evaluates an expression of extensions, in which '+' is and, and ',' is or."""
        def truth(match: re.Match[str]) -> str:
            known = match[0] in self._enabled or match[0] not in self._all_extensions
            return "1" if known else "0"

        text = re.sub(r"[\w:]+", truth, depends)
        while len(text) > 1:
            text = re.sub(r"\((\d)\)", r"\1", text)
            text = re.sub(r"(\d)\+(\d)", lambda m: min(m[1], m[2]), text)
            text = re.sub(r"(?<!\+)(\d),(\d)(?!\+)", lambda m: max(m[1], m[2]), text)
        return text == "1"

    def _add_requirements(self, element: ET.Element) -> list[CommandName]:
        names = []
        for block in children(element, "require"):
            if element.get("name") not in WHOLE and not self._holds(block.get("depends", "1")):
                continue
            for required in children(block, "type"):
                self._add_type(required.attrib["name"])
            names += [self._add_command(e.attrib["name"]) for e in children(block, "command")]
        return names

    def _add_type(self, name: str) -> None:
        element = self._types[name]
        if "alias" in element.attrib:
            self._add_type(element.attrib["alias"])
        elif self.is_handle(name):
            self.handles.add(name)
        elif (tag := element.find("member[@values]")) is not None and name not in self.structs:
            extends = element.get("structextends", "").split(",")
            self.structs[name] = Struct(name, tag.attrib["values"], extends, self.members(name))

    def _add_command(self, name: str) -> CommandName:
        real = name
        while "alias" in self._commands[real].attrib:
            real = self._commands[real].attrib["alias"]
        if real not in self.commands:
            element = self._commands[real]
            parameters = [parse_variable(e) for e in children(element, "param")]
            self.commands[real] = Command(real, element.findtext("proto/type", ""), parameters)
        return self.command_names.setdefault(name, CommandName(self.commands[real]))
