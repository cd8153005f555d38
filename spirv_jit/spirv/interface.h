// A stage's input and output variables, flattened to scalars that know their place in a record.
#pragma once

#include <vulkan/vulkan_core.h>

#include <deque>
#include <optional>
#include <vector>

#include "spirv_jit/ir/value.h"
#include "spirv_jit/spirv/types.h"

namespace scoria::jit::spirv {

struct Capture {
  uint32_t buffer = 0;
  uint32_t offsetBytes = 0;
};

/// What a scalar inherits from the variable and the members around it.
struct Qualifiers {
  std::optional<spv::BuiltIn> builtIn;
  bool flat = false;
  bool noPerspective = false;
  bool centroid = false;
  bool sample = false;
  /// It lies in the record of a patch or a mesh primitive, not in that of a vertex.
  bool perPrimitive = false;
  /// A fragment input with a value for each vertex.
  bool perVertex = false;
  /// Of a fragment output: 1 for the second source of a blend.
  uint32_t index = 0;
  uint32_t stream = 0;
  uint32_t feedbackBuffer = 0;
  uint32_t feedbackStrideBytes = 0;
};

struct Component : Qualifiers {
  ir::Type type = ir::Type::F32;
  bool isSigned = false;
  /// Which scalar of its built-in it is.
  uint32_t element = 0;
  /// From a record's address; none for a built-in that no record holds.
  std::optional<int32_t> offsetBytes;
  std::optional<Capture> capture;
  bool isWritten = false;

  uint32_t words() const { return ir::bitWidth(type) == 64 ? 2 : 1; }
  /// For a set of locations. A built-in has none.
  uint32_t locationBit() const { return builtIn ? 0 : 1u << (*offsetBytes / 16); }
  bool is(spv::BuiltIn other) const { return builtIn == other; }
};

struct InterfaceVariable {
  bool isOutput = false;
  /// The variable is an array with an element for each vertex or primitive.
  bool isArrayed = false;
  /// Of one such element, or else of the whole variable.
  std::vector<Component> components;
  /// Holds an output until the stage stores it. It does not exist where stores go to records.
  ir::Value local;
};

using Interface = std::deque<InterfaceVariable>;

InterfaceVariable describeInterface(const DataType& type, const Decorations& decorations,
                                    VkShaderStageFlagBits stage, bool isOutput);

/// A scalar as the one or two I32 words that a record holds, and back.
ir::Values toWords(const Component& component, ir::Value value);
ir::Value fromWords(const Component& component, std::span<const ir::Value> words);

}  // namespace scoria::jit::spirv
