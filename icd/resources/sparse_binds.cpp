#include "icd/resources/sparse_binds.h"

#include <utility>

#include "common/holes.h"
#include "common/log.h"
#include "icd/resources/buffer.h"
#include "icd/resources/image.h"
#include "icd/resources/memory.h"

namespace scoria::icd {
namespace {

void require(bool holds, const char* fault) {
  if (!holds) throw Error(VK_ERROR_UNKNOWN, fault);
}

class BindList {
 public:
  void add(SparseRange* range, const VkSparseMemoryBind& bind) {
    require(range, "a sparse bind names a resource that is not sparse");
    require(bind.resourceOffset % kSparseBlockBytes == 0 && bind.size <= range->sizeBytes() &&
                bind.resourceOffset <= range->sizeBytes() - bind.size,
            "a sparse bind's blocks do not lie in its resource");
    const uint64_t bytes = alignUp(bind.size, kSparseBlockBytes);
    if (bytes == 0) return;
    std::byte* source =
        bind.memory ? from(bind.memory)->sparseSource(bind.memoryOffset, bytes) : nullptr;
    if (!binds_.empty()) {
      // Each bind is a call into the kernel, so one that carries on from the last joins it.
      SparseBind& last = binds_.back();
      if (last.range == range && last.offsetBytes + last.bytes == bind.resourceOffset &&
          source == (last.source ? last.source + last.bytes : nullptr)) {
        last.bytes += bytes;
        return;
      }
    }
    binds_.push_back({range, bind.resourceOffset, bytes, source});
  }

  /// The region's sparse blocks take consecutive memory: along x, then y, then z.
  void add(const Image& image, const VkSparseImageMemoryBind& bind) {
    const auto [aspect, level, layer] = bind.subresource;
    const uint32_t plane = image.planeOf(aspect);
    require(image.isPartlyResident() && plane < image.format().planeCount &&
                level < image.sparseRequirements(plane).imageMipTailFirstLod &&
                layer < image.layers(),
            "a sparse image bind names a subresource that has no sparse image blocks");
    const Surface surface = image.surface(plane, level);
    const VkExtent3D block = image.sparseRequirements(plane).formatProperties.imageGranularity;
    const VkExtent3D size = image.extent(level);
    const auto blocksAlong = [](uint32_t first, uint32_t count, uint32_t side, uint32_t limit) {
      require(first < limit && count <= alignUp(limit, side) - first,
              "a sparse image bind's region does not lie in its subresource");
      return std::pair<uint64_t, uint64_t>(first / side, divideUp(first + count, side));
    };
    const auto [left, right] =
        blocksAlong(bind.offset.x, bind.extent.width, block.width, size.width);
    const auto [top, bottom] =
        blocksAlong(bind.offset.y, bind.extent.height, block.height, size.height);
    const auto [front, back] =
        blocksAlong(bind.offset.z, bind.extent.depth, block.depth, size.depth);

    SparseRange* range = image.sparseRange();
    VkSparseMemoryBind row = {0, (right - left) * kSparseBlockBytes, bind.memory,
                              bind.memoryOffset};
    for (uint64_t z = layer + front; z < layer + back; ++z) {
      for (uint64_t y = top; y < bottom; ++y, row.memoryOffset += row.size) {
        row.resourceOffset = surface.base - range->data() + z * surface.sparse.slicePitchBytes +
                             y * surface.sparse.rowPitchBytes + left * kSparseBlockBytes;
        add(range, row);
      }
    }
  }

  std::vector<SparseBind> take() { return std::move(binds_); }

 private:
  std::vector<SparseBind> binds_;
};

}  // namespace

std::vector<SparseBind> sparseBindsOf(const VkBindSparseInfo& info) {
  BindList list;
  for (const auto& buffer : spanOf(info.pBufferBinds, info.bufferBindCount))
    for (const VkSparseMemoryBind& bind : spanOf(buffer.pBinds, buffer.bindCount))
      list.add(from(buffer.buffer)->sparseRange(), bind);
  for (const auto& image : spanOf(info.pImageOpaqueBinds, info.imageOpaqueBindCount))
    for (const VkSparseMemoryBind& bind : spanOf(image.pBinds, image.bindCount))
      list.add(from(image.image)->sparseRange(), bind);
  for (const auto& image : spanOf(info.pImageBinds, info.imageBindCount))
    for (const VkSparseImageMemoryBind& bind : spanOf(image.pBinds, image.bindCount))
      list.add(*from(image.image), bind);
  return list.take();
}

}  // namespace scoria::icd
