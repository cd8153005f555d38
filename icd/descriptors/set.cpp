#include "icd/descriptors/set.h"

#include "icd/device/device.h"

namespace scoria::icd {

/// Each set is an allocation of its own, so a pool never fragments and only its sets run out.
class DescriptorPool : public Pool<DescriptorSet> {
 public:
  DescriptorPool(const Allocator& allocator, uint32_t maxSets)
      : Pool(allocator), maxSets_(maxSets) {}

  bool hasRoomFor(size_t sets) const { return members().size() + sets <= maxSets_; }

 private:
  uint32_t maxSets_;
};

DescriptorSet* DescriptorSet::make(const Allocator& allocator,
                                   const std::shared_ptr<const SetLayout>& layout,
                                   uint32_t variableCount) {
  const size_t sizeBytes = std::min(layout->sizeBytes(variableCount), layout->sizeBytes());
  void* memory = allocator.allocate(sizeof(DescriptorSet) + sizeBytes + kOverreadBytes,
                                    VK_SYSTEM_ALLOCATION_SCOPE_OBJECT);
  auto* set = new (memory) DescriptorSet(layout, sizeBytes);
  std::ranges::fill(set->bytes(), std::byte{0});
  layout->writeImmutableSamplers(set->bytes());
  return set;
}

VkResult createDescriptorPool(Device& device, const VkDescriptorPoolCreateInfo& info,
                              const VkAllocationCallbacks* callbacks, VkDescriptorPool& handle) {
  return device.create(callbacks, handle, device.allocator(callbacks), info.maxSets);
}

void destroyDescriptorPool(Device& device, DescriptorPool* pool,
                           const VkAllocationCallbacks* callbacks) {
  device.destroy(pool, callbacks);
}

VkResult resetDescriptorPool(Device&, DescriptorPool& pool, VkDescriptorPoolResetFlags) {
  pool.freeAll();
  return VK_SUCCESS;
}

VkResult allocateDescriptorSets(Device&, const VkDescriptorSetAllocateInfo& info,
                                VkDescriptorSet* sets) {
  DescriptorPool& pool = *from(info.descriptorPool);
  const std::span handles(sets, info.descriptorSetCount);
  if (!pool.hasRoomFor(handles.size())) {
    std::ranges::fill(handles, VK_NULL_HANDLE);
    return VK_ERROR_OUT_OF_POOL_MEMORY;
  }
  std::span<const uint32_t> counts;
  if (const auto* variable = findNext<VkDescriptorSetVariableDescriptorCountAllocateInfo>(info))
    counts = spanOf(variable->pDescriptorCounts, variable->descriptorSetCount);
  pool.allocate(handles, [&](const Allocator& allocator, size_t i) {
    return DescriptorSet::make(allocator, from(info.pSetLayouts[i])->content(),
                               itemOr(counts, i, 0));
  });
  return VK_SUCCESS;
}

VkResult freeDescriptorSets(Device&, DescriptorPool& pool, std::span<const VkDescriptorSet> sets) {
  pool.free(sets);
  return VK_SUCCESS;
}

}  // namespace scoria::icd
