// Writing descriptors into the bytes of a set.
#pragma once

#include <cstddef>
#include <cstring>
#include <span>
#include <vector>

#include "icd/descriptors/layout.h"

namespace scoria::icd {

/// The bytes of a set or of push descriptors. What would fall past their end is dropped.
struct SetBytes {
  const SetLayout& layout;
  std::span<std::byte> bytes;
};

void applyWrite(const SetBytes& set, const VkWriteDescriptorSet& write);

/// The descriptor of an image, a sampler or both, whichever `type` has.
TextureDescriptor describeTexture(VkDescriptorType type, const VkDescriptorImageInfo& info);

/// Stores as much of a descriptor as fits.
template <typename T>
void storeDescriptor(std::span<std::byte> target, const T& descriptor) {
  std::memcpy(target.data(), &descriptor, std::min(target.size(), sizeof(descriptor)));
}

class DescriptorUpdateTemplate : public Object {
 public:
  explicit DescriptorUpdateTemplate(const VkDescriptorUpdateTemplateCreateInfo& info)
      : entries_(info.pDescriptorUpdateEntries,
                 info.pDescriptorUpdateEntries + info.descriptorUpdateEntryCount),
        bindPoint_(info.pipelineBindPoint) {}

  /// Of push descriptors.
  VkPipelineBindPoint bindPoint() const { return bindPoint_; }
  void apply(const SetBytes& set, const void* data) const;

 private:
  std::vector<VkDescriptorUpdateTemplateEntry> entries_;
  VkPipelineBindPoint bindPoint_;
};

}  // namespace scoria::icd
