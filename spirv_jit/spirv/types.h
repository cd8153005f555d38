// SPIR-V's types. A value of any of them is flattened to a list of scalars, its slots.
#pragma once

#include <cstdint>
#include <vector>

#include "spirv_jit/ir/ir.h"
#include "spirv_jit/spirv/module.h"

namespace scoria::jit::spirv {

/// The most scalars in one value or one private variable.
inline constexpr uint64_t kMaxSlots = 1 << 20;

struct DataType;

/// How a matrix lies in memory, which the struct that holds it says.
struct MatrixLayout {
  /// 0 where nothing says: then the columns follow each other.
  uint32_t strideBytes = 0;
  bool rowMajor = false;
};

struct Member {
  const DataType* type = nullptr;
  const Decorations* decorations = nullptr;
  uint64_t firstSlot = 0;
  uint64_t offsetBytes = 0;
  MatrixLayout matrix;
};

struct DataType {
  enum class Kind : uint8_t {
    Void,
    Scalar,
    Vector,
    Matrix,
    /// Its elements are an invocation's share of it: see cooperative_matrix.cpp.
    CooperativeMatrix,
    Array,
    Struct,
    /// Its slots are an address, and for a logical pointer also a size and an offset.
    Pointer,
    /// The slots of these three are the addresses of their descriptors.
    Image,
    Sampler,
    SampledImage,
    /// Its slot is the structure's address.
    AccelerationStructure,
    /// Its slot is an offset into scratch memory.
    RayQuery,
    /// Only ever pointed at, in a heap.
    BufferDescriptor,
  };

  Kind kind = Kind::Void;
  const Decorations* decorations = nullptr;
  /// Of a scalar, vector or matrix; for an image, that of its texels.
  ir::Type scalar = ir::Type::Void;
  bool isSigned = false;
  /// The component, column, array element, pointee, or image of a sampled image.
  const DataType* element = nullptr;
  /// How many elements; 0 for a runtime array.
  uint32_t length = 0;
  /// Of a cooperative matrix.
  uint32_t columns = 0;
  std::vector<Member> members;
  spv::StorageClass storage = spv::StorageClassFunction;

  spv::Dim dim = spv::Dim2D;
  bool arrayed = false;
  bool multisampled = false;
  /// An image that is used without a sampler.
  bool isStorage = false;

  /// `finishType` sets these. Sizes saturate far above any that fits in memory.
  uint64_t slots = 0;
  /// Where decorations give no layout, scalars lie as close as their alignment lets them.
  uint64_t sizeBytes = 0;
  uint32_t alignmentBytes = 1;
  /// Between elements, or for a pointer between its pointee and the next.
  uint64_t strideBytes = 0;
  uint32_t depth = 0;
  /// Some slot belongs to a handle or a logical pointer.
  bool holdsAddresses = false;

  bool is(Kind other) const { return kind == other; }
  bool hasElements() const { return kind >= Kind::Vector && kind <= Kind::Array; }
  bool isPhysicalPointer() const {
    return is(Kind::Pointer) && storage == spv::StorageClassPhysicalStorageBuffer;
  }
  /// What it points at is void, and each use says which type it takes that for.
  bool isUntypedPointer() const {
    return is(Kind::Pointer) && element != nullptr && element->is(Kind::Void);
  }
  /// Both throw unless it has such a part.
  const DataType& inner() const;
  const Member& member(uint64_t index) const;
};

/// An integer type that no module declares, to move bits with.
const DataType& bitsType(ir::Type integer);
/// What an untyped pointer points at.
const DataType& voidType();

/// Works out the sizes of a type, and the places of its members.
void finishType(DataType& type);

struct Strides {
  uint64_t elementBytes = 0;
  /// Between the components of each element, where that is a column of a row-major matrix.
  uint32_t componentBytes = 0;
};

/// How the elements of a vector, matrix or array lie in memory, given what holds it.
Strides stridesOf(const DataType& type, MatrixLayout matrix, uint32_t componentStrideBytes);
/// The bytes that a pointer of this type moves by for one element.
uint64_t strideOf(const DataType& pointer);

/// The IR type of each slot. Throws if there are over kMaxSlots.
std::vector<ir::Type> slotTypes(const DataType& type);

/// How a scalar is stored: a Bool takes 32 bits.
constexpr ir::Type storedType(ir::Type type) {
  return type == ir::Type::Bool ? ir::Type::I32 : type;
}

}  // namespace scoria::jit::spirv
