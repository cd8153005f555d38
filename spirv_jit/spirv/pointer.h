#pragma once

#include <optional>
#include <vector>

#include "common/descriptors.h"
#include "spirv_jit/heap_mapping.h"
#include "spirv_jit/ir/value.h"
#include "spirv_jit/spirv/interface.h"

namespace scoria::jit::spirv {

/// A SPIR-V pointer as the translator follows it: its origin, and the indices applied since.
struct Pointer {
  enum class Space : uint8_t {
    /// Slots of an IR local.
    Local,
    /// A buffer, push constants, shared memory, a payload, a texel or a device address.
    Memory,
    /// A binding or one of its elements, before it is read.
    Descriptor,
    /// An input or an output.
    Interface,
  };

  /// An index that is not a constant, into an interface variable.
  struct ComputedIndex {
    ir::Value index;
    uint32_t length;
    uint32_t strideSlots;
  };

  Space space = Space::Local;
  const DataType* pointee = nullptr;
  spv::StorageClass storage = spv::StorageClassFunction;
  /// The local, or the address of the memory.
  ir::Value base;
  /// In slots, bytes or array elements of the binding; for Interface, constant slots.
  ir::Value offset;

  /// Local: its variable holds handles or pointers.
  bool isNearAddresses = false;
  /// Local: its variable is large and has computed indices, so it will lie in memory.
  bool isIndexed = false;

  /// Memory: its size, unless `isValid` alone keeps accesses in range.
  ir::Value sizeBytes;
  /// Memory: no index so far was out of range.
  ir::Value isValid = true;
  /// Memory: nothing writes it while the shader runs.
  bool isInvariant = false;
  /// Memory: another thread may write it, and the shader may wait for that.
  bool isVolatile = false;
  /// Memory: `offset` may be 2 GiB or more.
  bool mayBeFar = false;
  /// Memory: its place in `ShaderInfo::buffers`, if it has one.
  std::optional<uint32_t> bufferUse;
  MatrixLayout matrix;
  /// Memory: between the components of a column of a row-major matrix; otherwise 0.
  uint32_t componentStrideBytes = 0;

  /// Descriptor: null for a binding that the layout lacks.
  const BindingLayout* binding = nullptr;
  /// Descriptor: what a shader that uses heaps has instead, and how many of its bindings come
  /// first.
  const HeapMapping* mapping = nullptr;
  uint32_t earlierBindings = 0;

  InterfaceVariable* variable = nullptr;
  ir::Value vertex;
  std::vector<ComputedIndex> computedIndices;

  bool isDeviceAddress() const { return storage == spv::StorageClassPhysicalStorageBuffer; }
  bool isInHeap() const {
    return space == Space::Memory && storage == spv::StorageClassUniformConstant;
  }
  /// One thread runs a workgroup, so this memory is that thread's alone.
  bool isInWorkgroup() const {
    return storage == spv::StorageClassWorkgroup ||
           storage == spv::StorageClassTaskPayloadWorkgroupEXT;
  }
};

/// The id of a variable's initializer, or 0.
inline Id initializerOf(const Instruction& variable) {
  const size_t index = variable.op() == spv::OpUntypedVariableKHR ? 4 : 3;
  return index < variable.size() ? variable[index] : 0;
}

inline bool isVolatile(const Decorations& decorations) {
  return decorations.has(spv::DecorationVolatile) || decorations.has(spv::DecorationCoherent);
}

}  // namespace scoria::jit::spirv
