// Variables with a set and a binding, in a shader that uses descriptor heaps. Vulkan "Shader
// Bindings" gives the arithmetic of each source, and spirv_jit/heap_mapping.h a picture.
#include <algorithm>

#include "spirv_jit/spirv/translator.h"
#include "spirv_jit/stages/ray.h"

namespace scoria::jit::spirv {
namespace {

/// Of the word that holds both indices of a combined image sampler.
constexpr uint32_t kPackedImageBits = 20;

VkSpirvResourceTypeFlagBitsEXT resourceTypeOf(const DataType& resource, spv::StorageClass storage,
                                              const Decorations& variable) {
  const auto isNonWritable = [](const Member& member) {
    return member.decorations->has(spv::DecorationNonWritable);
  };
  const bool isReadOnly =
      variable.has(spv::DecorationNonWritable) ||
      (resource.is(Kind::Struct) && std::ranges::all_of(resource.members, isNonWritable));
  switch (resource.kind) {
    case Kind::Sampler: return VK_SPIRV_RESOURCE_TYPE_SAMPLER_BIT_EXT;
    case Kind::SampledImage: return VK_SPIRV_RESOURCE_TYPE_COMBINED_SAMPLED_IMAGE_BIT_EXT;
    case Kind::Image:
      if (!resource.isStorage) return VK_SPIRV_RESOURCE_TYPE_SAMPLED_IMAGE_BIT_EXT;
      return isReadOnly ? VK_SPIRV_RESOURCE_TYPE_READ_ONLY_IMAGE_BIT_EXT
                        : VK_SPIRV_RESOURCE_TYPE_READ_WRITE_IMAGE_BIT_EXT;
    case Kind::Struct:
      if (storage == spv::StorageClassUniform &&
          !resource.decorations->has(spv::DecorationBufferBlock))
        return VK_SPIRV_RESOURCE_TYPE_UNIFORM_BUFFER_BIT_EXT;
      return isReadOnly ? VK_SPIRV_RESOURCE_TYPE_READ_ONLY_STORAGE_BUFFER_BIT_EXT
                        : VK_SPIRV_RESOURCE_TYPE_READ_WRITE_STORAGE_BUFFER_BIT_EXT;
    default: return VK_SPIRV_RESOURCE_TYPE_ACCELERATION_STRUCTURE_BIT_EXT;
  }
}

bool readsShaderRecord(const HeapMapping& mapping) {
  return mapping.source == VK_DESCRIPTOR_MAPPING_SOURCE_HEAP_WITH_SHADER_RECORD_INDEX_EXT ||
         mapping.source == VK_DESCRIPTOR_MAPPING_SOURCE_SHADER_RECORD_DATA_EXT ||
         mapping.source == VK_DESCRIPTOR_MAPPING_SOURCE_SHADER_RECORD_ADDRESS_EXT;
}

/// Makes `block` point at what is left of `memory` after `offsetBytes`.
void placeAt(Pointer& block, const Pointer& memory, Value offsetBytes) {
  require(block.storage == spv::StorageClassUniform,
          "a storage buffer is mapped to read-only data");
  const Value skipped = minUnsigned(memory.sizeBytes, offsetBytes);
  block.base = memory.base + resize(Type::I64, skipped);
  block.sizeBytes = memory.sizeBytes - skipped;
}

}  // namespace

void Translator::findMapping(Pointer& variable, const Decorations& decorations,
                             const DataType& resource) {
  const uint32_t set = decorations.find(spv::DecorationDescriptorSet).value_or(0);
  const uint32_t binding = decorations.find(spv::DecorationBinding).value_or(0);
  const VkSpirvResourceTypeFlagBitsEXT type =
      resourceTypeOf(resource, variable.storage, decorations);
  const auto found = std::ranges::find_if(source_.mappings, [&](const HeapMapping& mapping) {
    return mapping.set == set && mapping.covers(binding) && (mapping.types & type) != 0;
  });
  if (found == source_.mappings.end()) return;
  variable.mapping = &*found;
  variable.earlierBindings = binding - found->firstBinding;
}

/// The push data or the shader record, where every path starts.
Pointer Translator::mappingData(const HeapMapping& mapping) {
  Pointer data = {
      .space = Pointer::Space::Memory, .offset = b_.constant(Type::I32, 0), .isInvariant = true};
  if (readsShaderRecord(mapping)) {
    const RayWrapper::Memory record = stage_->asRayWrapper().shaderRecord();
    data.base = record.address;
    data.sizeBytes = record.sizeBytes;
  } else {
    data.base =
        b_.field(invocation_, &Invocation::resources) + ir::offsetOf(&Resources::pushConstants);
    data.sizeBytes = b_.typed(kMaxPushConstantBytes);
  }
  return data;
}

Value Translator::readMappingData(const HeapMapping& mapping, Type type, uint32_t offsetBytes) {
  const Pointer data = mappingData(mapping);
  const ir::Flags flags = ir::kInvariant | (readsShaderRecord(mapping) ? 0 : ir::kSpeculatable);
  return b_.load(type, addressOf(data, offsetBytes, ir::byteSize(type), "a mapping"), flags);
}

/// Reads an element of the array that an address in push data leads to.
Value Translator::readIndirectly(const HeapMapping& mapping, const HeapPath& path, Type type,
                                 Value element) {
  const Value address = readMappingData(mapping, Type::I64, path.dataOffsetBytes);
  if (!element.isConstant()) takeAddressOnTrust();
  return b_.load(type,
                 {address, element * ir::byteSize(type), path.addressOffsetBytes, address != 0},
                 ir::kInvariant);
}

Pointer Translator::mappedPlace(const Pointer& variable, bool ofSampler) {
  const HeapMapping& mapping = *variable.mapping;
  const bool isCombined = variable.pointee->is(Kind::SampledImage);
  const bool isPacked = isCombined && mapping.hasPackedIndices != 0;
  const HeapPath& path = isCombined && ofSampler ? mapping.samplerPath : mapping.path;
  const HeapPath& toIndex = isPacked ? mapping.path : path;
  const Value element = variable.offset + variable.earlierBindings;
  const Value zero = b_.constant(Type::I32, 0);
  Value index = zero;
  switch (mapping.source) {
    case VK_DESCRIPTOR_MAPPING_SOURCE_HEAP_WITH_CONSTANT_OFFSET_EXT: break;
    case VK_DESCRIPTOR_MAPPING_SOURCE_HEAP_WITH_PUSH_INDEX_EXT:
    case VK_DESCRIPTOR_MAPPING_SOURCE_HEAP_WITH_SHADER_RECORD_INDEX_EXT:
      index = readMappingData(mapping, Type::I32, toIndex.dataOffsetBytes);
      break;
    case VK_DESCRIPTOR_MAPPING_SOURCE_HEAP_WITH_INDIRECT_INDEX_EXT:
      index = readIndirectly(mapping, toIndex, Type::I32, zero);
      break;
    case VK_DESCRIPTOR_MAPPING_SOURCE_HEAP_WITH_INDIRECT_INDEX_ARRAY_EXT:
      index = readIndirectly(mapping, toIndex, Type::I32, element);
      break;
    default: fail("its binding is mapped to data, where it needs a descriptor");
  }
  if (isPacked)
    index = ofSampler ? index >> kPackedImageBits : index & ((1u << kPackedImageBits) - 1);
  Pointer place = heapMemory(ofSampler ? kSamplerHeapSet : kResourceHeapSet);
  place.offset =
      index * path.indexStrideBytes + element * path.arrayStrideBytes + path.heapOffsetBytes;
  return place;
}

std::optional<Value> Translator::mappedAddress(const HeapMapping& mapping) {
  switch (mapping.source) {
    case VK_DESCRIPTOR_MAPPING_SOURCE_PUSH_ADDRESS_EXT:
    case VK_DESCRIPTOR_MAPPING_SOURCE_SHADER_RECORD_ADDRESS_EXT:
      return readMappingData(mapping, Type::I64, mapping.path.dataOffsetBytes);
    case VK_DESCRIPTOR_MAPPING_SOURCE_INDIRECT_ADDRESS_EXT:
      return readIndirectly(mapping, mapping.path, Type::I64, b_.constant(Type::I32, 0));
    default: return std::nullopt;
  }
}

Pointer Translator::openMappedBuffer(Pointer pointer) {
  const HeapMapping& mapping = *pointer.mapping;
  const HeapPath& path = mapping.path;
  if (const std::optional<Value> address = mappedAddress(mapping)) {
    // Nothing tells how large such a buffer is.
    takeAddressOnTrust();
    pointer.base = *address;
    pointer.sizeBytes =
        select(*address == 0, b_.constant(Type::I32, 0), b_.constant(Type::I32, kMaxOffsetBytes));
  } else if (mapping.source == VK_DESCRIPTOR_MAPPING_SOURCE_RESOURCE_HEAP_DATA_EXT) {
    placeAt(pointer, heapMemory(kResourceHeapSet),
            readMappingData(mapping, Type::I32, path.dataOffsetBytes) + path.heapOffsetBytes);
  } else if (mapping.source == VK_DESCRIPTOR_MAPPING_SOURCE_PUSH_DATA_EXT ||
             mapping.source == VK_DESCRIPTOR_MAPPING_SOURCE_SHADER_RECORD_DATA_EXT) {
    placeAt(pointer, mappingData(mapping), b_.typed(path.dataOffsetBytes));
  } else {
    readBufferDescriptor(pointer, descriptorInHeap(mappedPlace(pointer, false)));
  }
  pointer.space = Pointer::Space::Memory;
  pointer.offset = b_.constant(Type::I32, 0);
  return pointer;
}

Value Translator::mappedSampler(const Pointer& variable) {
  const SamplerDescriptor& embedded = variable.mapping->embeddedSampler;
  if (embedded.state == 0) return handleInHeap(mappedPlace(variable, true), SlotRole::Sampler);
  const Value handle = b_.table(std::as_bytes(std::span(&embedded, 1)));
  uniformHandles_.insert(handle.instruction());
  return noteAddress(SlotRole::Sampler, handle);
}

Values Translator::loadMappedHandles(const Pointer& pointer) {
  const DataType& pointee = *pointer.pointee;
  if (pointee.is(Kind::AccelerationStructure)) {
    const std::optional<Value> address = mappedAddress(*pointer.mapping);
    return {address ? noteAddress(SlotRole::AccelerationStructure, *address)
                    : structureOf(descriptorInHeap(mappedPlace(pointer, false)))};
  }
  require(pointee.kind >= Kind::Image && pointee.kind <= Kind::SampledImage,
          "it loads a descriptor that is no image or sampler");
  Values handles;
  if (!pointee.is(Kind::Sampler)) {
    const SlotRole role = roleOfImage(pointee.is(Kind::Image) ? pointee : pointee.inner());
    handles.push_back(handleInHeap(mappedPlace(pointer, false), role));
  }
  if (!pointee.is(Kind::Image)) handles.push_back(mappedSampler(pointer));
  // All invocations read the same push data, but each may have its own shader record.
  if (pointer.offset.isConstant() && !readsShaderRecord(*pointer.mapping)) {
    for (const Value handle : handles) uniformHandles_.insert(handle.instruction());
  }
  return handles;
}

/// What the application gave no size for must not be reached by an invocation that it never ran.
void Translator::takeAddressOnTrust() {
  info_.followsDeviceAddresses = true;
  endLingering();
}

}  // namespace scoria::jit::spirv
