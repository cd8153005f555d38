"""Writes the C++ that vk.xml dictates: generate.py VK_XML EXTENSIONS_TXT OUTPUT_FOLDER.

  handles.h         a class name for each handle, and the casts between them
  entry_points.h    the body that the driver owes for each command (see icd/api/entry.h)
  entry_table.cpp   the C functions that call those bodies, and their table by name
  capabilities.h    one flat struct of features, and one of properties
  capabilities.cpp  where their members lie in the API's structs; the extension list
"""

import re
import sys
from pathlib import Path

from registry import Command, Registry, Variable

# Names that would otherwise be taken twice.
CLASS_NAMES = {"VkSurfaceKHR": "WindowSurface", "VkShaderEXT": "ShaderObject"}
# Members that Vulkan 1.2 renamed when it gathered them in VkPhysicalDeviceVulkan11Properties.
MEMBER_NAMES = {
    "supportedStages": "subgroupSupportedStages",
    "supportedOperations": "subgroupSupportedOperations",
    "quadOperationsInAllStages": "subgroupQuadOperationsInAllStages",
}
LEVELS = {"VkInstance": "Instance", "VkPhysicalDevice": "PhysicalDevice", "VkDevice": "Device",
          "VkQueue": "Device", "VkCommandBuffer": "Device"}


def without_vendor(name: str) -> str:
    return re.sub(r"(KHR|EXT)$", "", name)


def class_name(handle: str) -> str:
    return CLASS_NAMES.get(handle, without_vendor(handle)[2:])


def body_name(command: Command) -> str:
    name = without_vendor(command.name)[2:]
    return name[0].lower() + name[1:]


def span_counts(command: Command) -> set[str]:
    """The parameters that only say how long an array is."""
    values = {p.name for p in command.parameters if not p.pointers}
    return {p.length for p in command.parameters if p.length in values and not p.is_array}


def convert(registry: Registry, parameter: Variable, counts: set[str]) -> tuple[str, str]:
    """The type that a body takes a parameter as, and the expression that makes it."""
    name, const = parameter.name, "const " if parameter.is_const else ""
    if parameter.length in counts:
        element = "std::byte" if parameter.type == "void" else parameter.type
        if parameter.pointers == 2:
            element += "* const"
        return f"std::span<{const}{element}>", f"spanOf({name}, {parameter.length})"
    if not parameter.pointers and registry.is_handle(parameter.type):
        # The loader passes a null surface to a driver that did not make it.
        if parameter.may_be_null or parameter.type == "VkSurfaceKHR":
            return f"{class_name(parameter.type)}*", f"from({name})"
        return f"{class_name(parameter.type)}&", f"*from({name})"
    is_api_value = parameter.type.startswith("Vk") or not const and re.match(
        r"u?int|size_t", parameter.type)
    if parameter.pointers == 1 and is_api_value and not (parameter.length or parameter.may_be_null):
        return f"{const}{parameter.type}&", f"*{name}"
    plain = parameter.declaration[:parameter.declaration.rindex(name)].strip()
    return plain + ("*" if "[" in parameter.declaration else ""), name


def body_parameters(registry: Registry, command: Command) -> list[tuple[str, str]]:
    counts = span_counts(command)
    return [convert(registry, p, counts) for p in command.parameters if p.name not in counts]


def handles_header(registry: Registry) -> list[str]:
    lines = ["template <typename T>", "inline constexpr VkStructureType kStructureType = "
             "T::this_struct_belongs_to_no_listed_extension;"]
    lines += [f"template <> inline constexpr VkStructureType kStructureType<{s.name}> = "
              f"{s.structure_type};" for s in registry.structs.values()]
    for handle in sorted(registry.handles):
        name = class_name(handle)
        lines += [
            f"class {name};",
            f"inline {name}* from({handle} h) {{ return reinterpret_cast<{name}*>(h); }}",
            f"inline {handle} handleOf({name}* p) {{ return reinterpret_cast<{handle}>(p); }}",
        ]
    return lines


def entry_points_header(registry: Registry) -> list[str]:
    return [f"{c.result} {body_name(c)}({', '.join(t for t, _ in body_parameters(registry, c))});"
            for c in registry.commands.values()]


def guarded_call(registry: Registry, command: Command) -> list[str]:
    failure = f'reportFailure("{command.name}")'
    if command.name.startswith("vkCmd"):
        handler = f"failRecording(*from(commandBuffer), {failure});"
    elif command.result == "VkResult":
        handler = f"return {failure};"
    else:
        handler = f"{failure};" + ("" if command.result == "void" else " return {};")
    parameters = ", ".join(p.declaration for p in command.parameters)
    arguments = ", ".join(value for _, value in body_parameters(registry, command))
    return [f"static {command.result} VKAPI_CALL {command.name}({parameters}) {{",
            f"  try {{ return {body_name(command)}({arguments}); }}",
            f"  catch (...) {{ {handler} }}", "}"]


def entry_table_source(registry: Registry) -> list[str]:
    lines = [line for c in registry.commands.values() for line in guarded_call(registry, c)]
    lines.append("static const EntryPoint kEntryPoints[] = {")
    for name, entry in sorted(registry.command_names.items()):
        level = LEVELS.get(entry.command.parameters[0].type, "Global")
        version = f"VK_API_VERSION_{entry.version.replace('.', '_')}" if entry.version else "0"
        extensions = ", ".join(f'"{extension}"' for extension in entry.extensions)
        lines.append(f'  {{"{name}", reinterpret_cast<PFN_vkVoidFunction>({entry.command.name}), '
                     f"EntryLevel::{level}, {version}, {{{extensions}}}}},")
    return lines + ["};", "std::span<const EntryPoint> entryPoints() { return kEntryPoints; }"]


def chained_members(registry: Registry, kind: str) -> dict[str, list[Variable]]:
    """The plain members of each struct that extends VkPhysicalDevice<kind>2."""
    result = {}
    for struct in registry.structs.values():
        if f"VkPhysicalDevice{kind}2" in struct.extends:
            lengths = {m.length for m in struct.members}
            members = [m for m in struct.members if not m.pointers and m.name not in lengths]
            if members:
                result[struct.name] = members
    return result


def flat_struct(registry: Registry, kind: str, initialiser: str) -> list[str]:
    members = [m for found in chained_members(registry, kind).values() for m in found]
    if kind == "Features":
        members = registry.members("VkPhysicalDeviceFeatures") + members
    unique = {m.name: m for m in members if m.name not in MEMBER_NAMES}
    return [f"struct {kind} {{", *(f"  {m.declaration}{initialiser};" for m in unique.values()),
            "};"]


def capabilities_header(registry: Registry) -> list[str]:
    return (flat_struct(registry, "Features", " = VK_TRUE")
            + flat_struct(registry, "Properties", "{}"))


def member_table(registry: Registry, kind: str) -> list[str]:
    rows = [(struct, "", m) for struct, members in chained_members(registry, kind).items()
            for m in members]
    if kind == "Features":
        rows += [("VkPhysicalDeviceFeatures2", "features.", m)
                 for m in registry.members("VkPhysicalDeviceFeatures")]
    lines = [f"static const ChainMember k{kind}[] = {{"]
    for struct, prefix, member in rows:
        flat = MEMBER_NAMES.get(member.name, member.name)
        lines.append(f"  {{kStructureType<{struct}>, offsetof({struct}, {prefix}{member.name}), "
                     f'offsetof({kind}, {flat}), sizeof({kind}::{flat}), "{flat}"}},')
    return lines + ["};", f"std::span<const ChainMember> membersOf{kind}() {{ return k{kind}; }}"]


def extension_table(registry: Registry, scope: str) -> list[str]:
    rows = [f'  {{"{e.name}", {e.revision}}},' for e in registry.extensions
            if e.for_instance == (scope == "instance")]
    return [f"std::span<const VkExtensionProperties> {scope}Extensions() {{",
            "static const VkExtensionProperties kExtensions[] = {", *rows, "};",
            "return kExtensions;", "}"]


def capabilities_source(registry: Registry) -> list[str]:
    return (member_table(registry, "Features") + member_table(registry, "Properties")
            + extension_table(registry, "instance") + extension_table(registry, "device"))


def write(path: Path, includes: list[str], lines: list[str]) -> None:
    """Leaves a file that has not changed alone, so that nothing is rebuilt for it."""
    head = ["// Generated from vk.xml by icd/api/generate.py."]
    head += ["#pragma once"] if path.suffix == ".h" else []
    head += [f"#include {include}" for include in includes]
    text = "\n".join([*head, "namespace scoria::icd {", *lines, "}", ""])
    if not path.exists() or path.read_text() != text:
        path.write_text(text)


def main() -> None:
    xml, extension_list, folder = (Path(argument) for argument in sys.argv[1:])
    names = re.findall(r"^VK_\w+", extension_list.read_text(), re.MULTILINE)
    registry = Registry(xml, names)
    folder.mkdir(parents=True, exist_ok=True)
    write(folder / "handles.h", ['"icd/api/platforms.h"'], handles_header(registry))
    write(folder / "entry_points.h", ["<cstddef>", "<span>", '"generated/handles.h"'],
          entry_points_header(registry))
    write(folder / "entry_table.cpp", ['"icd/api/entry.h"'], entry_table_source(registry))
    write(folder / "capabilities.h", ["<vulkan/vulkan_core.h>"], capabilities_header(registry))
    write(folder / "capabilities.cpp", ['"icd/device/capabilities.h"'],
          capabilities_source(registry))


if __name__ == "__main__":
    main()
