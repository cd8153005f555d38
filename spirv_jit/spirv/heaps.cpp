// SPV_EXT_descriptor_heap. A heap is read-only memory like a uniform buffer, and the handle of an
// image or a sampler in it is the address of its descriptor.
#include "spirv_jit/heap_layout.h"
#include "spirv_jit/spirv/translator.h"

namespace scoria::jit::spirv {

std::optional<uint32_t> Translator::heapOf(const Decorations& variable) {
  const std::optional<uint32_t> builtIn = variable.find(spv::DecorationBuiltIn);
  if (builtIn == spv::BuiltInResourceHeapEXT) return kResourceHeapSet;
  if (builtIn == spv::BuiltInSamplerHeapEXT) return kSamplerHeapSet;
  return std::nullopt;
}

uint32_t Translator::bytesInHeap(const DataType& descriptor) {
  switch (descriptor.kind) {
    case Kind::Sampler: return kHeapSamplerBytes;
    case Kind::Image: return kHeapImageBytes;
    case Kind::BufferDescriptor:
    case Kind::AccelerationStructure: return kHeapBufferBytes;
    default: fail("its operand is not the type of a descriptor");
  }
}

const Decorations& Translator::withLayoutIds(const Decorations& decorations) {
  const std::optional<Id> offset = decorations.find(spv::DecorationOffsetIdEXT);
  const std::optional<Id> stride = decorations.find(spv::DecorationArrayStrideIdEXT);
  if (!offset && !stride) return decorations;
  Decorations& resolved = layoutsFromIds_.emplace_back(decorations);
  if (offset) resolved.add(spv::DecorationOffset, constant(*offset));
  if (stride) resolved.add(spv::DecorationArrayStride, constant(*stride));
  return resolved;
}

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
  require(place.isInHeap(), "it takes a descriptor from outside the heaps");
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

Values Translator::loadFromHeap(const Pointer& place) {
  const DataType& pointee = *place.pointee;
  if (pointee.is(Kind::Image)) return {handleInHeap(place, roleOfImage(pointee))};
  if (pointee.is(Kind::Sampler)) return {handleInHeap(place, SlotRole::Sampler)};
  if (pointee.is(Kind::AccelerationStructure)) return {structureOf(descriptorInHeap(place))};
  require(pointee.is(Kind::Array) || pointee.is(Kind::Struct),
          "a value of this type cannot lie in a heap");
  require(pointee.slots <= kMaxSlots, "it loads too many descriptors at once");
  Values values;
  const size_t parts = pointee.is(Kind::Array) ? pointee.length : pointee.members.size();
  for (uint32_t i = 0; i < parts; ++i) {
    spend(1);
    Pointer part = place;
    applyIndex(part, b_.typed(i));
    for (const Value value : load(part)) values.push_back(value);
  }
  return values;
}

void Translator::defineBufferPointer(const Instruction& instruction) {
  const DataType& result = type(instruction[0]);
  require(result.storage == spv::StorageClassUniform ||
              result.storage == spv::StorageClassStorageBuffer,
          "its result does not point into a buffer");
  const bool isStorage = result.storage == spv::StorageClassStorageBuffer ||
                         result.inner().decorations->has(spv::DecorationBufferBlock);
  Pointer buffer = {
      .space = Pointer::Space::Memory,
      .pointee = &result.inner(),
      .storage = isStorage ? spv::StorageClassStorageBuffer : spv::StorageClassUniform,
      .offset = b_.constant(Type::I32, 0),
      .isInvariant = !isStorage,
      .isVolatile = isVolatile(module_.decorations(instruction[1]))};
  readBufferDescriptor(buffer, descriptorInHeap(pointer(instruction[2])));
  definePointer(instruction, std::move(buffer));
}

}  // namespace scoria::jit::spirv
