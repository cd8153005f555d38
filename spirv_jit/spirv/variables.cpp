// Where each variable lives, and how descriptors lead to resources.
#include <algorithm>

#include "spirv_jit/spirv/translator.h"

namespace scoria::jit::spirv {
namespace {

using Space = Pointer::Space;

/// Room for every entry point of a module; one that uses over kMaxSharedBytes is not valid.
constexpr uint64_t kMaxDeclaredSharedBytes = 16 << 20;
constexpr ir::Flags kFixed = ir::kInvariant | ir::kSpeculatable | ir::kUnmasked;

/// Nothing that the shader may rely on changes a buffer with these decorations.
bool isReadOnly(const Decorations& variable, const DataType& block) {
  const auto all = [&](spv::Decoration decoration) {
    return variable.has(decoration) ||
           std::ranges::all_of(block.members, [&](const Member& member) {
             return member.decorations->has(decoration);
           });
  };
  return all(spv::DecorationNonWritable) && !all(spv::DecorationCoherent) &&
         !all(spv::DecorationVolatile) && !all(spv::DecorationAliased);
}

/// Whether the bytes of a descriptor mean what a variable of this type takes them for.
bool suits(VkDescriptorType descriptor, const DataType& type) {
  const DataType& image = type.is(Kind::SampledImage) ? *type.element : type;
  const bool isTexelBuffer = image.is(Kind::Image) && image.dim == spv::DimBuffer;
  switch (descriptor) {
    case VK_DESCRIPTOR_TYPE_MUTABLE_EXT: return true;
    case VK_DESCRIPTOR_TYPE_ACCELERATION_STRUCTURE_KHR: return type.is(Kind::AccelerationStructure);
    case VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER:
    case VK_DESCRIPTOR_TYPE_STORAGE_TEXEL_BUFFER: return isTexelBuffer;
    case VK_DESCRIPTOR_TYPE_SAMPLER:
    case VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER:
    case VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE:
    case VK_DESCRIPTOR_TYPE_STORAGE_IMAGE:
    case VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT:
      return image.is(Kind::Sampler) || (image.is(Kind::Image) && !isTexelBuffer);
    default: return type.is(Kind::Struct);
  }
}

/// `pointer` leads to a buffer's descriptor. Returns its place among `uses`.
std::optional<uint32_t> noteBufferUse(BufferUses& uses, const Pointer& pointer) {
  const BindingLayout* binding = pointer.binding;
  const bool isPlain = binding != nullptr && (binding->type == VK_DESCRIPTOR_TYPE_STORAGE_BUFFER ||
                                              binding->type == VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER);
  if (isPlain && pointer.offset.instruction()->isConstant(0)) {
    for (uint32_t i = 0; i < uses.all.size(); ++i) {
      if (i == uses.count)
        uses.all[uses.count++] = {binding->offsetBytes, static_cast<uint16_t>(binding->set)};
      if (uses.all[i].set == binding->set && uses.all[i].offsetBytes == binding->offsetBytes)
        return i;
    }
  }
  uses.hasOthers = 1;
  return std::nullopt;
}

}  // namespace

void Translator::declareVariable(const Instruction& instruction) {
  const DataType& pointerType = type(instruction[0]);
  require(pointerType.is(Kind::Pointer), "its type is not a pointer");
  const Decorations& decorations = module_.decorations(instruction[1]);
  const bool isUntyped = instruction.op() == spv::OpUntypedVariableKHR;
  const DataType& pointee =
      isUntyped && instruction.size() > 3 ? type(instruction[3]) : pointerType.inner();
  Pointer pointer = {.space = Space::Memory,
                     .pointee = &pointee,
                     .storage = pointerType.storage,
                     .offset = b_.constant(Type::I32, 0)};
  switch (pointer.storage) {
    case spv::StorageClassInput:
    case spv::StorageClassOutput:
      if (!entryInterface_.contains(instruction[1])) return;
      pointer.space = Space::Interface;
      pointer.variable = &interface_.emplace_back(describeInterface(
          pointee, decorations, info_.stage, pointer.storage == spv::StorageClassOutput));
      if (initializerOf(instruction) != 0) privateVariables_.push_back(instruction);
      break;
    case spv::StorageClassPrivate: privateVariables_.push_back(instruction); [[fallthrough]];
    case spv::StorageClassFunction:
      require(pointee.slots <= kMaxSlots, "the variable has over 1048576 scalars");
      pointer.space = Space::Local;
      pointer.base = b_.local(pointee.slots);
      pointer.isNearAddresses = pointee.holdsAddresses;
      pointer.isIndexed = isLargeAndIndexed(instruction[1], pointee);
      break;
    case spv::StorageClassWorkgroup: placeSharedVariable(instruction, pointer); break;
    case spv::StorageClassTaskPayloadWorkgroupEXT:
      if (!entryInterface_.contains(instruction[1])) return;
      require(pointee.sizeBytes <= kMaxTaskPayloadBytes, "the payload is larger than 16 KiB");
      info_.payloadBytes = std::max<uint32_t>(info_.payloadBytes, pointee.sizeBytes);
      pointer.base = stage_->payload();
      pointer.isInvariant = info_.stage == VK_SHADER_STAGE_MESH_BIT_EXT;
      break;
    case spv::StorageClassRayPayloadKHR:
    case spv::StorageClassIncomingRayPayloadKHR:
    case spv::StorageClassCallableDataKHR:
    case spv::StorageClassIncomingCallableDataKHR:
    case spv::StorageClassHitAttributeKHR:
    case spv::StorageClassShaderRecordBufferKHR:
      if (!entryInterface_.contains(instruction[1])) return;
      privateVariables_.push_back(instruction);
      break;
    case spv::StorageClassPushConstant:
      pointer.base =
          b_.field(invocation_, &Invocation::resources) + ir::offsetOf(&Resources::pushConstants);
      pointer.sizeBytes = b_.typed(kMaxPushConstantBytes);
      pointer.isInvariant = true;
      break;
    case spv::StorageClassUniformConstant:
    case spv::StorageClassUniform:
    case spv::StorageClassStorageBuffer: {
      if (pointer.storage == spv::StorageClassUniformConstant) info_.buffers.hasOthers = 1;
      if (const std::optional<uint32_t> heap = heapOf(decorations)) {
        info_.buffers.hasOthers = 1;
        pointer = heapMemory(*heap);
        pointer.pointee = &pointee;
        break;
      }
      const auto binding = std::ranges::find_if(source_.bindings, [&](const BindingLayout& layout) {
        return layout.set == decorations.find(spv::DecorationDescriptorSet).value_or(0) &&
               layout.binding == decorations.find(spv::DecorationBinding).value_or(0) &&
               layout.set < kMaxDescriptorSets;
      });
      const DataType* block = &pointee;
      while (block->is(Kind::Array)) block = block->element;
      pointer.space = Space::Descriptor;
      if (binding != source_.bindings.end() && suits(binding->type, *block))
        pointer.binding = &*binding;
      if (binding == source_.bindings.end()) findMapping(pointer, decorations, *block);
      pointer.isInvariant = (pointer.storage == spv::StorageClassUniform &&
                             !block->decorations->has(spv::DecorationBufferBlock)) ||
                            isReadOnly(decorations, *block);
      pointer.isVolatile = isVolatile(decorations);
      if (block->decorations->has(spv::DecorationBufferBlock)) {
        pointer.storage = spv::StorageClassStorageBuffer;
      }
      break;
    }
    default: fail("its storage class is not supported");
  }
  definePointer(instruction, std::move(pointer));
}

/// Aliased variables, which are declared first, all start at byte 0. Other variables follow each
/// other.
void Translator::placeSharedVariable(const Instruction& instruction, Pointer& pointer) {
  const DataType& pointee = *pointer.pointee;
  const bool isAliased = module_.decorations(instruction[1]).has(spv::DecorationAliased);
  const uint64_t firstByte = isAliased ? 0 : (info_.sharedBytes + 63) & ~63u;
  require(firstByte + pointee.sizeBytes <= kMaxDeclaredSharedBytes, "shared memory is too large");
  info_.sharedBytes = std::max<uint32_t>(info_.sharedBytes, firstByte + pointee.sizeBytes);
  pointer.base = scratch_;
  pointer.offset = b_.constant(Type::I32, firstByte);
  zeroesShared_ |= initializerOf(instruction) != 0;
}

/// The first subgroup does it, and runs before the others start.
void Translator::zeroSharedMemory() {
  b_.when(b_.subgroupIndex() == 0, [&] {
    b_.repeat(b_.typed((info_.sharedBytes + 63) / 64), [&](Value line) {
      b_.storeLanes(advance(scratch_, line * 64), 0, b_.constant(Type::I32, 0));
    });
  });
}

void Translator::startVariable(const Instruction& instruction) {
  Pointer variable = pointer(instruction[1]);
  if (variable.space == Space::Memory) {
    placeRayVariable(variable);
    definePointer(instruction, variable);
  }
  if (variable.space == Space::Local) {
    b_.emit(Op::ResetLocal, Type::Void, {variable.base.instruction()});
    startRayQueries(variable);
  }
  if (initializerOf(instruction) == 0) return;
  // All invocations share the outputs that lie in records, so only the first sets them up.
  const bool isShared = variable.space == Space::Interface && !variable.variable->local.exists();
  b_.when(isShared ? b_.subgroupIndex() == 0 : true,
          [&] { storeObject(variable, initializerOf(instruction)); });
}

Value Translator::nullDescriptor() {
  return b_.table(std::array<std::byte, sizeof(TextureDescriptor)>{});
}

/// An image or a sampler that is undefined, or comes from an unwritten variable, is zero.
Value Translator::descriptorOf(Value handle) {
  if (uniformHandles_.contains(handle.instruction())) return handle;
  return select(handle == 0, nullDescriptor(), handle);
}

Value Translator::boundSet(uint32_t set) {
  const int64_t offset = ir::offsetOf(&Resources::sets) + set * sizeof(const BoundSet*);
  return b_.load(Type::I64, {b_.field(invocation_, &Invocation::resources), 0, offset},
                 ir::kInvariant | ir::kSpeculatable);
}

/// An element that the binding or the bound set lacks is a null descriptor.
Value Translator::descriptorAddress(const Pointer& pointer) {
  const Value null = nullDescriptor();
  if (pointer.binding == nullptr) return null;
  const BindingLayout& binding = *pointer.binding;
  const Value set = boundSet(binding.set);
  const Value offset = pointer.offset * binding.strideBytes + binding.offsetBytes;
  const Value isBound = lessUnsigned(pointer.offset, binding.count) &
                        lessUnsigned(offset, b_.field(set, &BoundSet::sizeBytes));
  return select(isBound, b_.field(set, &BoundSet::descriptors) + resize(Type::I64, offset), null);
}

void Translator::readBufferDescriptor(Pointer& pointer, Value descriptor) {
  pointer.base = b_.load(Type::I64, {descriptor, 0, offsetof(BufferDescriptor, base)}, kFixed);
  pointer.sizeBytes =
      b_.load(Type::I32, {descriptor, 0, offsetof(BufferDescriptor, sizeBytes)}, kFixed);
}

Pointer Translator::openBuffer(Pointer pointer) {
  pointer.bufferUse = noteBufferUse(info_.buffers, pointer);
  if (pointer.mapping != nullptr) return openMappedBuffer(pointer);
  const Value descriptor = descriptorAddress(pointer);
  const BindingLayout binding = pointer.binding != nullptr ? *pointer.binding : BindingLayout{};
  const Value set = boundSet(binding.set);
  if (binding.type == VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK) {
    const Value setBytes = maxUnsigned(b_.field(set, &BoundSet::sizeBytes), binding.offsetBytes);
    pointer.base = descriptor;
    pointer.sizeBytes =
        select(pointer.offset == 0, minUnsigned(setBytes - binding.offsetBytes, binding.count), 0);
  } else {
    readBufferDescriptor(pointer, descriptor);
  }
  if (binding.type == VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER_DYNAMIC ||
      binding.type == VK_DESCRIPTOR_TYPE_STORAGE_BUFFER_DYNAMIC) {
    const ir::Address entry = {b_.field(set, &BoundSet::dynamicOffsets),
                               (pointer.offset + binding.dynamicIndex) * sizeof(uint32_t), 0,
                               pointer.sizeBytes != 0};
    pointer.base = pointer.base + resize(Type::I64, b_.load(Type::I32, entry, kFixed));
  }
  pointer.space = Space::Memory;
  pointer.offset = b_.constant(Type::I32, 0);
  return pointer;
}

Value Translator::structureOf(Value descriptor) {
  return noteAddress(SlotRole::AccelerationStructure, b_.load(Type::I64, {descriptor}, kFixed));
}

Values Translator::loadHandles(const Pointer& pointer) {
  const DataType& pointee = *pointer.pointee;
  Values handles;
  if (pointee.is(Kind::Array)) {
    require(pointee.slots <= kMaxSlots, "it loads too many descriptors at once");
    for (uint32_t i = 0; i < pointee.length && pointee.slots > 0; ++i) {
      Pointer element = pointer;
      applyIndex(element, b_.typed(i));
      for (const Value handle : load(element)) handles.push_back(handle);
    }
    return handles;
  }
  if (pointer.mapping != nullptr) return loadMappedHandles(pointer);
  const Value descriptor = descriptorAddress(pointer);
  if (pointee.is(Kind::AccelerationStructure)) return {structureOf(descriptor)};
  require(pointee.kind >= Kind::Image && pointee.kind <= Kind::SampledImage,
          "it loads a descriptor that is no image or sampler");
  if (!pointee.is(Kind::Sampler)) {
    handles.push_back(noteAddress(roleOfImage(pointee.is(Kind::Image) ? pointee : *pointee.element),
                                  descriptor + offsetof(TextureDescriptor, image)));
  }
  if (!pointee.is(Kind::Image)) {
    handles.push_back(
        noteAddress(SlotRole::Sampler, descriptor + offsetof(TextureDescriptor, sampler)));
  }
  for (const Value handle : handles) {
    handleOrigins_[handle.instruction()] = {pointer.binding, pointer.offset};
    if (pointer.offset.isConstant()) uniformHandles_.insert(handle.instruction());
  }
  return handles;
}

}  // namespace scoria::jit::spirv
