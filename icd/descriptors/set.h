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
  std::span<std::byte> bytes() {
    return {reinterpret_cast<std::byte*>(this + 1), bound_.sizeBytes};
  }
  /// As it is bound without dynamic offsets.
  const BoundSet& bound() const { return bound_; }

 private:
  DescriptorSet(std::shared_ptr<const SetLayout> layout, size_t sizeBytes)
      : layout_(std::move(layout)),
        bound_{reinterpret_cast<std::byte*>(this + 1), nullptr, static_cast<uint32_t>(sizeBytes)} {}

  std::shared_ptr<const SetLayout> layout_;
  BoundSet bound_;
};

}  // namespace scoria::icd
