#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include "common/descriptors.h"
#include "common/limits.h"
#include "icd/api/object.h"
#include "icd/resources/sparse_range.h"

namespace scoria::icd {

/// Generated code reaches this many of the largest texels through signed 32-bit offsets.
inline constexpr uint32_t kMaxTexelBufferElements = kMaxOffsetBytes / 16;

/// A range of device memory. Its device address is its host address.
class Buffer : public Object {
 public:
  /// Throws Error if there is no room for the addresses of a sparse buffer.
  explicit Buffer(const VkBufferCreateInfo& info);

  uint64_t requiredBytes() const;
  /// Null unless the buffer is sparse.
  SparseRange* sparseRange() const { return sparse_.get(); }
  void bind(std::byte* memory) { data_ = memory; }

  /// The part of a range that lies within the buffer, so `bytes` may be VK_WHOLE_SIZE.
  std::span<std::byte> range(uint64_t offsetBytes, uint64_t bytes = VK_WHOLE_SIZE) const {
    if (!data_ || offsetBytes > sizeBytes_) return {};
    return {data_ + offsetBytes, std::min(bytes, sizeBytes_ - offsetBytes)};
  }

 private:
  std::byte* data_ = nullptr;
  uint64_t sizeBytes_;
  std::unique_ptr<SparseRange> sparse_;
};

/// The same, and empty for a null buffer.
inline std::span<std::byte> rangeOf(VkBuffer buffer, uint64_t offsetBytes,
                                    uint64_t bytes = VK_WHOLE_SIZE) {
  return buffer ? from(buffer)->range(offsetBytes, bytes) : std::span<std::byte>();
}

/// The bytes at a device address; none at address 0.
inline std::span<std::byte> rangeAt(VkDeviceAddress address, uint64_t bytes) {
  return spanOf(reinterpret_cast<std::byte*>(address), bytes);
}

/// The same for any of the API's structs with an `address` and a `size`.
template <typename Range>
std::span<std::byte> rangeAt(const Range& range) {
  return rangeAt(range.address, range.size);
}

BufferDescriptor describeBuffer(std::span<std::byte> range);
ImageDescriptor describeTexelBuffer(std::span<std::byte> range, VkFormat format);

class BufferView : public Object {
 public:
  explicit BufferView(const VkBufferViewCreateInfo& info)
      : descriptor_(
            describeTexelBuffer(rangeOf(info.buffer, info.offset, info.range), info.format)) {}

  const ImageDescriptor& descriptor() const { return descriptor_; }

 private:
  ImageDescriptor descriptor_;
};

}  // namespace scoria::icd
