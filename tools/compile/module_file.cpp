#include "tools/compile/module_file.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <map>
#include <memory>
#include <set>
#include <span>
#include <spirv/unified1/spirv.hpp>
#include <stdexcept>

namespace scoria::tools {
namespace {

constexpr size_t kHeaderWords = 5;
constexpr size_t kMaxFileBytes = size_t{256} << 20;
constexpr uint32_t kDescriptorsPerBinding = 64;

struct Stage {
  uint32_t model;
  VkShaderStageFlagBits bit;
  std::string_view name;
};

constexpr auto kStages = std::to_array<Stage>({
    {spv::ExecutionModelVertex, VK_SHADER_STAGE_VERTEX_BIT, "vert"},
    {spv::ExecutionModelTessellationControl, VK_SHADER_STAGE_TESSELLATION_CONTROL_BIT, "tesc"},
    {spv::ExecutionModelTessellationEvaluation, VK_SHADER_STAGE_TESSELLATION_EVALUATION_BIT,
     "tese"},
    {spv::ExecutionModelGeometry, VK_SHADER_STAGE_GEOMETRY_BIT, "geom"},
    {spv::ExecutionModelFragment, VK_SHADER_STAGE_FRAGMENT_BIT, "frag"},
    {spv::ExecutionModelGLCompute, VK_SHADER_STAGE_COMPUTE_BIT, "comp"},
    {spv::ExecutionModelTaskEXT, VK_SHADER_STAGE_TASK_BIT_EXT, "task"},
    {spv::ExecutionModelMeshEXT, VK_SHADER_STAGE_MESH_BIT_EXT, "mesh"},
    {spv::ExecutionModelRayGenerationKHR, VK_SHADER_STAGE_RAYGEN_BIT_KHR, "rgen"},
    {spv::ExecutionModelIntersectionKHR, VK_SHADER_STAGE_INTERSECTION_BIT_KHR, "rint"},
    {spv::ExecutionModelAnyHitKHR, VK_SHADER_STAGE_ANY_HIT_BIT_KHR, "rahit"},
    {spv::ExecutionModelClosestHitKHR, VK_SHADER_STAGE_CLOSEST_HIT_BIT_KHR, "rchit"},
    {spv::ExecutionModelMissKHR, VK_SHADER_STAGE_MISS_BIT_KHR, "rmiss"},
    {spv::ExecutionModelCallableKHR, VK_SHADER_STAGE_CALLABLE_BIT_KHR, "rcall"},
});

std::string readBytes(const std::string& path) {
  const std::unique_ptr<FILE, int (*)(FILE*)> file(
      path == "-" ? stdin : std::fopen(path.c_str(), "rb"), std::fclose);
  if (!file) throw std::runtime_error(std::strerror(errno));
  std::string bytes;
  std::array<char, 65536> chunk{};
  while (const size_t count = std::fread(chunk.data(), 1, chunk.size(), file.get())) {
    bytes.append(chunk.data(), count);
    if (bytes.size() > kMaxFileBytes) throw std::runtime_error("it is over 256 MiB long");
  }
  if (std::ferror(file.get())) throw std::runtime_error(std::strerror(errno));
  return bytes;
}

const char* whyNotSpirv(std::string_view bytes) {
  if (bytes.empty()) return "the file is empty";
  if (bytes.starts_with("\x07\x23\x02\x03")) {
    return "this SPIR-V is byte-swapped; Vulkan takes words in the machine's own byte order";
  }
  if (bytes.starts_with("\x03\x02\x23\x07")) {
    const bool whole = bytes.size() % 4 == 0 && bytes.size() >= kHeaderWords * 4;
    return whole ? nullptr : "this SPIR-V is cut short";
  }
  const bool utf16 = bytes.starts_with("\xff\xfe") || bytes.starts_with("\xfe\xff");
  if (!utf16 && bytes.find('\0') != bytes.npos) return "this is not SPIR-V: no magic number";
  if (bytes.find("OpCapability") != bytes.npos) {
    return "this is SPIR-V assembly text; assemble it first with spirv-as";
  }
  return "this is text, not SPIR-V; compile GLSL first with glslangValidator -V";
}

void addEntryPoint(ModuleFile& module, std::span<const uint32_t> operands) {
  const auto* stage = std::ranges::find(kStages, operands[0], &Stage::model);
  if (stage == kStages.end()) return;
  const auto name = std::as_bytes(operands.subspan(2));
  const auto* text = reinterpret_cast<const char*>(name.data());
  module.entryPoints.push_back({{text, strnlen(text, name.size())}, stage->bit, stage->name});
}

/// The set and the binding of each variable.
using Places = std::map<uint32_t, std::pair<uint32_t, uint32_t>>;

/// Mutable descriptors have room for any kind, so the variables' types do not matter.
std::vector<BindingLayout> layOut(const Places& places) {
  std::set<std::pair<uint32_t, uint32_t>> distinct;
  for (const auto& [variable, place] : places) distinct.insert(place);
  std::map<uint32_t, uint32_t> setBytes;
  std::vector<BindingLayout> bindings;
  for (const auto& [set, binding] : distinct) {
    if (set >= kMaxDescriptorSets)
      throw std::runtime_error("it uses a descriptor set past the last");
    bindings.push_back({.set = set,
                        .binding = binding,
                        .type = VK_DESCRIPTOR_TYPE_MUTABLE_EXT,
                        .count = kDescriptorsPerBinding,
                        .offsetBytes = setBytes[set],
                        .strideBytes = sizeof(TextureDescriptor)});
    setBytes[set] += kDescriptorsPerBinding * sizeof(TextureDescriptor);
  }
  return bindings;
}

void scan(ModuleFile& module) {
  Places places;
  for (auto rest = std::span<const uint32_t>(module.words).subspan(kHeaderWords); !rest.empty();) {
    const uint32_t length = rest[0] >> spv::WordCountShift;
    const uint32_t opcode = rest[0] & spv::OpCodeMask;
    if (length == 0 || length > rest.size()) {
      throw std::runtime_error("this SPIR-V is damaged or cut short at word " +
                               std::to_string(module.words.size() - rest.size()));
    }
    const auto operands = rest.subspan(1, length - 1);
    rest = rest.subspan(length);
    if (operands.size() < 3) continue;
    if (opcode == spv::OpEntryPoint) addEntryPoint(module, operands);
    if (opcode != spv::OpDecorate) continue;
    if (operands[1] == spv::DecorationDescriptorSet) places[operands[0]].first = operands[2];
    if (operands[1] == spv::DecorationBinding) places[operands[0]].second = operands[2];
  }
  module.bindings = layOut(places);
}

}  // namespace

ModuleFile readModuleFile(const std::string& path) {
  const std::string bytes = readBytes(path);
  if (const char* cause = whyNotSpirv(bytes)) throw std::runtime_error(cause);
  ModuleFile module = {.words = std::vector<uint32_t>(bytes.size() / 4)};
  std::memcpy(module.words.data(), bytes.data(), bytes.size());
  scan(module);
  return module;
}

}  // namespace scoria::tools
