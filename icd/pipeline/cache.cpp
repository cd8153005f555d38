#include "icd/pipeline/cache.h"

#include <cstring>

#include "icd/device/capabilities.h"
#include "icd/device/device.h"
#include "icd/pipeline/module_identifier.h"

namespace scoria::icd {
namespace {

using Header = VkPipelineCacheHeaderVersionOne;

Header ownHeader() {
  const VkPhysicalDeviceProperties properties = coreProperties();
  Header header = {sizeof(Header), VK_PIPELINE_CACHE_HEADER_VERSION_ONE, properties.vendorID,
                   properties.deviceID};
  std::ranges::copy(properties.pipelineCacheUUID, header.pipelineCacheUUID);
  return header;
}

}  // namespace

PipelineCache::PipelineCache(std::span<const std::byte> data) {
  const Header header = ownHeader();
  if (data.size() >= sizeof(header) && std::memcmp(data.data(), &header, sizeof(header)) == 0)
    code_.load(data.subspan(sizeof(header)));
}

bool PipelineCache::contains(const Hash& key) const {
  const std::scoped_lock lock(mutex_);
  return unsaved_.contains(key) || code_.find(key);
}

void PipelineCache::add(const std::shared_ptr<jit::Shader>& shader) {
  const std::scoped_lock lock(mutex_);
  unsaved_.emplace(shader->key(), shader);
}

void PipelineCache::addModule(std::span<const std::byte> spirv) {
  code_.insert(identifierOf(spirv), {spirv.begin(), spirv.end()});
}

PipelineCache::Shaders PipelineCache::unsaved() const {
  const std::scoped_lock lock(mutex_);
  return unsaved_;
}

void PipelineCache::merge(const PipelineCache& other) {
  for (const auto& [key, shader] : other.unsaved()) add(shader);
  code_.merge(other.code_);
}

VkResult PipelineCache::save(size_t& bytes, void* data) {
  for (const auto& [key, shader] : unsaved()) {
    // An entry must not grow between the call that asks for the size and the one that fetches.
    if (data && code_.find(key)) continue;
    const bool hasAllCode = shader->isCompiledWhole();
    code_.insert(key, shader->cacheEntry());
    if (!hasAllCode) continue;
    const std::scoped_lock lock(mutex_);
    unsaved_.erase(key);
  }
  const Header header = ownHeader();
  const size_t wholeBytes = sizeof(header) + code_.savedBytes();
  if (!data) {
    bytes = wholeBytes;
    return VK_SUCCESS;
  }
  if (bytes < sizeof(header)) {
    bytes = 0;
    return VK_INCOMPLETE;
  }
  const jit::Blob entries = code_.save(bytes - sizeof(header));
  std::memcpy(data, &header, sizeof(header));
  std::ranges::copy(entries, static_cast<std::byte*>(data) + sizeof(header));
  bytes = sizeof(header) + entries.size();
  return bytes < wholeBytes ? VK_INCOMPLETE : VK_SUCCESS;
}

VkResult createPipelineCache(Device& device, const VkPipelineCacheCreateInfo& info,
                             const VkAllocationCallbacks* callbacks, VkPipelineCache& handle) {
  return device.create(callbacks, handle, spanOf(info.pInitialData, info.initialDataSize));
}

void destroyPipelineCache(Device& device, PipelineCache* cache,
                          const VkAllocationCallbacks* callbacks) {
  device.destroy(cache, callbacks);
}

VkResult getPipelineCacheData(Device&, PipelineCache& cache, size_t& bytes, void* data) {
  return cache.save(bytes, data);
}

VkResult mergePipelineCaches(Device&, PipelineCache& target,
                             std::span<const VkPipelineCache> sources) {
  for (VkPipelineCache source : sources) target.merge(*from(source));
  return VK_SUCCESS;
}

}  // namespace scoria::icd
