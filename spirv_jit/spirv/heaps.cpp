// Descriptor heaps. A heap is read-only memory like a uniform buffer, and the handle of an image or
// a sampler in it is the address of its descriptor.
#include "spirv_jit/heap_layout.h"
#include "spirv_jit/spirv/translator.h"

namespace scoria::jit::spirv {

Pointer Translator::heapMemory(uint32_t set) {
  const Value heap = boundSet(set);
  return {.space = Pointer::Space::Memory,
          .storage = spv::StorageClassUniformConstant,
          .base = b_.field(heap, &BoundSet::descriptors),
          .offset = b_.constant(Type::I32, 0),
          .sizeBytes = b_.field(heap, &BoundSet::sizeBytes),
          .isInvariant = true};
}

/// Past the end of the heap lie null descriptors.
Value Translator::descriptorInHeap(const Pointer& place) {
  require(
      place.space == Pointer::Space::Memory && place.storage == spv::StorageClassUniformConstant,
      "it takes a descriptor from outside the heaps");
  const Value isInside = place.isValid & lessUnsigned(place.offset, place.sizeBytes);
  return select(isInside, place.base + resize(Type::I64, place.offset), nullDescriptor());
}

Value Translator::handleInHeap(const Pointer& place, SlotRole role) {
  const Value handle = noteAddress(role, descriptorInHeap(place));
  const bool isSampler = role == SlotRole::Sampler;
  const uint32_t set = isSampler ? kSamplerHeapSet : kResourceHeapSet;
  if (!place.offset.isConstant() || !b_.typed(place.isValid).instruction()->isConstant(1) ||
      place.base.instruction() != heapMemory(set).base.instruction()) {
    return handle;
  }
  // The second tier can be compiled for this descriptor, as for the half of a `TextureDescriptor`.
  const size_t halfBytes =
      isSampler ? offsetof(TextureDescriptor, sampler) : offsetof(TextureDescriptor, image);
  const auto offsetBytes = static_cast<uint32_t>(place.offset.instruction()->literal - halfBytes);
  heapBindings_.push_back({.set = set, .count = 1, .offsetBytes = offsetBytes});
  handleOrigins_[handle.instruction()] = {&heapBindings_.back(), b_.constant(Type::I32, 0)};
  uniformHandles_.insert(handle.instruction());
  return handle;
}

}  // namespace scoria::jit::spirv
