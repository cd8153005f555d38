#include "icd/pipeline/module_identifier.h"

#include <cstring>

#include "icd/pipeline/cache.h"
#include "spirv_jit/shader_code.h"

namespace scoria::icd {

Hash identifierOf(std::span<const std::byte> spirv) {
  return hashBytes(spirv, hashBytes(std::as_bytes(std::span("shader module"))));
}

void handOutIdentifier(std::span<const std::byte> spirv, VkShaderModuleIdentifierEXT& identifier) {
  const Hash hash = identifierOf(spirv);
  if (!jit::findCached(hash)) jit::storeCached(hash, {spirv.begin(), spirv.end()});
  identifier.identifierSize = sizeof(hash);
  std::memcpy(identifier.identifier, &hash, sizeof(hash));
}

std::optional<jit::Blob> findModule(const VkPipelineShaderStageModuleIdentifierCreateInfoEXT& info,
                                    const PipelineCache* cache) {
  Hash hash;
  if (info.identifierSize != sizeof(hash)) return std::nullopt;
  std::memcpy(&hash, info.pIdentifier, sizeof(hash));
  std::optional<jit::Blob> spirv = cache ? cache->code().find(hash) : std::nullopt;
  if (!spirv) spirv = jit::findCached(hash);
  // The application may give any bytes, even the key of an entry of another kind.
  if (spirv && identifierOf(*spirv) != hash) spirv.reset();
  return spirv;
}

void getShaderModuleCreateInfoIdentifier(Device&, const VkShaderModuleCreateInfo& info,
                                         VkShaderModuleIdentifierEXT& identifier) {
  handOutIdentifier(spanOf(static_cast<const void*>(info.pCode), info.codeSize), identifier);
}

}  // namespace scoria::icd
