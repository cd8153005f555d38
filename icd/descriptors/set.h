#pragma once

#include <cstddef>
#include <memory>
#include <span>

#include "icd/api/pool.h"
#include "icd/descriptors/layout.h"

namespace scoria::icd {

/// The bytes of a set follow the object itself, and start as null descriptors.
class alignas(kDescriptorAlignment) DescriptorSet : public PoolMember {
 public:
  static DescriptorSet* make(const Allocator& allocator,
                             const std::shared_ptr<const SetLayout>& layout,
                             uint32_t variableCount);

  const SetLayout& layout() const { return *layout_; }
  std::span<std::byte> bytes() { return {reinterpret_cast<std::byte*>(this + 1), sizeBytes_}; }

 private:
  DescriptorSet(std::shared_ptr<const SetLayout> layout, size_t sizeBytes)
      : layout_(std::move(layout)), sizeBytes_(sizeBytes) {}

  std::shared_ptr<const SetLayout> layout_;
  size_t sizeBytes_;
};

}  // namespace scoria::icd
