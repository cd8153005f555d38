#include "rasterizer/compute/hazards.h"

#include <cstring>

#include "spirv_jit/shader.h"

namespace scoria::raster {
namespace {

bool usesOnlyListedBuffers(const Dispatch& dispatch) {
  const jit::ShaderInfo& info = dispatch.shader->info();
  return info.buffers.hasOthers == 0 && !info.followsDeviceAddresses;
}

std::span<const jit::BufferUse> usesOf(const Dispatch& dispatch) {
  const jit::BufferUses& uses = dispatch.shader->info().buffers;
  return std::span(uses.all).first(uses.count);
}

struct AddressRange {
  uintptr_t begin;
  uintptr_t end;
};

AddressRange rangeOf(const Dispatch& dispatch, const jit::BufferUse& use) {
  const BoundSet& set = *dispatch.resources->sets[use.set];
  BufferDescriptor buffer{};
  if (use.offsetBytes < set.sizeBytes) {
    std::memcpy(&buffer, set.descriptors + use.offsetBytes, sizeof(buffer));
  }
  const auto begin = reinterpret_cast<uintptr_t>(buffer.base);
  return {begin, begin + buffer.sizeBytes};
}

}  // namespace

bool areIndependent(const Dispatch& first, const Dispatch& second) {
  if (!usesOnlyListedBuffers(first) || !usesOnlyListedBuffers(second)) return false;
  for (const jit::BufferUse& ofFirst : usesOf(first)) {
    const AddressRange one = rangeOf(first, ofFirst);
    for (const jit::BufferUse& ofSecond : usesOf(second)) {
      if (ofFirst.isWritten == 0 && ofSecond.isWritten == 0) continue;
      const AddressRange other = rangeOf(second, ofSecond);
      if (one.begin < other.end && other.begin < one.end) return false;
    }
  }
  return true;
}

}  // namespace scoria::raster
