// Vulkan "Location Assignment", "Component Assignment" and "Transform Feedback".
#include "spirv_jit/spirv/interface.h"

#include "spirv_jit/abi.h"

namespace scoria::jit::spirv {
namespace {

using ir::Type;
using ir::Value;
using Kind = DataType::Kind;

constexpr uint32_t kMaxComponents = 8 * kMaxLocations;

/// Where a built-in lies in a header, and how many words it has there.
struct HeaderPlace {
  size_t offsetBytes;
  size_t headerBytes;
  uint32_t words;
};

std::optional<HeaderPlace> headerPlaceOf(spv::BuiltIn builtIn) {
  const auto inRecord = [](size_t offset, uint32_t words) {
    return HeaderPlace{offset, sizeof(RecordHeader), words};
  };
  switch (builtIn) {
    case spv::BuiltInPosition: return inRecord(offsetof(RecordHeader, position), 4);
    case spv::BuiltInPointSize: return inRecord(offsetof(RecordHeader, pointSize), 1);
    case spv::BuiltInLayer: return inRecord(offsetof(RecordHeader, layer), 1);
    case spv::BuiltInViewportIndex: return inRecord(offsetof(RecordHeader, viewportIndex), 1);
    case spv::BuiltInPrimitiveShadingRateKHR:
      return inRecord(offsetof(RecordHeader, shadingRate), 1);
    case spv::BuiltInPrimitiveId: return inRecord(offsetof(RecordHeader, primitiveId), 1);
    case spv::BuiltInClipDistance:
      return inRecord(offsetof(RecordHeader, clipDistances), kMaxClipCullDistances);
    case spv::BuiltInCullDistance:
      return inRecord(offsetof(RecordHeader, cullDistances), kMaxClipCullDistances);
    case spv::BuiltInPrimitivePointIndicesEXT:
    case spv::BuiltInPrimitiveLineIndicesEXT:
    case spv::BuiltInPrimitiveTriangleIndicesEXT:
      return HeaderPlace{offsetof(MeshPrimitive, indices), sizeof(MeshPrimitive), 3};
    case spv::BuiltInCullPrimitiveEXT:
      return HeaderPlace{offsetof(MeshPrimitive, culled), sizeof(MeshPrimitive), 1};
    case spv::BuiltInTessLevelOuter:
      return HeaderPlace{offsetof(PatchHeader, outerLevels), sizeof(PatchHeader), 4};
    case spv::BuiltInTessLevelInner:
      return HeaderPlace{offsetof(PatchHeader, innerLevels), sizeof(PatchHeader), 2};
    default: return std::nullopt;
  }
}

bool isOfPrimitive(spv::BuiltIn builtIn) {
  return builtIn == spv::BuiltInTessLevelOuter || builtIn == spv::BuiltInTessLevelInner ||
         (builtIn >= spv::BuiltInPrimitivePointIndicesEXT &&
          builtIn <= spv::BuiltInCullPrimitiveEXT);
}

class Flattener {
 public:
  explicit Flattener(std::vector<Component>& components) : components_(components) {}

  void addDecorated(const DataType& type, const Decorations& decorations, Qualifiers qualifiers) {
    inherit(qualifiers, decorations);
    location_ = decorations.find(spv::DecorationLocation).value_or(location_);
    firstComponent_ = decorations.find(spv::DecorationComponent).value_or(0);
    if (decorations.has(spv::DecorationBuiltIn)) element_ = 0;
    const bool startsCapture = !captureBytes_ && decorations.has(spv::DecorationOffset);
    if (startsCapture) captureBytes_ = decorations.find(spv::DecorationOffset);
    add(type, qualifiers);
    if (startsCapture) captureBytes_.reset();
  }

 private:
  static void inherit(Qualifiers& qualifiers, const Decorations& decorations) {
    if (const auto builtIn = decorations.find(spv::DecorationBuiltIn)) {
      require(*builtIn < spv::BuiltInMax, "its built-in is unknown");
      qualifiers.builtIn = static_cast<spv::BuiltIn>(*builtIn);
      qualifiers.perPrimitive |= isOfPrimitive(*qualifiers.builtIn);
    }
    qualifiers.flat |= decorations.has(spv::DecorationFlat);
    qualifiers.noPerspective |= decorations.has(spv::DecorationNoPerspective);
    qualifiers.centroid |= decorations.has(spv::DecorationCentroid);
    qualifiers.sample |= decorations.has(spv::DecorationSample);
    qualifiers.perVertex |= decorations.has(spv::DecorationPerVertexKHR);
    // HLSL front ends put Patch on the domain coordinate, where it means nothing.
    qualifiers.perPrimitive |=
        (decorations.has(spv::DecorationPatch) && qualifiers.builtIn != spv::BuiltInTessCoord) ||
        decorations.has(spv::DecorationPerPrimitiveEXT);
    const auto take = [&](spv::Decoration decoration, uint32_t& value) {
      value = decorations.find(decoration).value_or(value);
    };
    take(spv::DecorationIndex, qualifiers.index);
    take(spv::DecorationStream, qualifiers.stream);
    take(spv::DecorationXfbBuffer, qualifiers.feedbackBuffer);
    take(spv::DecorationXfbStride, qualifiers.feedbackStrideBytes);
  }

  void alignCapture(uint32_t bytes) {
    if (captureBytes_) captureBytes_ = (*captureBytes_ + bytes - 1) / bytes * bytes;
  }

  void add(const DataType& type, Qualifiers qualifiers) {
    if (type.slots == 0) return;
    alignCapture(type.alignmentBytes);
    if (type.is(Kind::Struct)) {
      for (const Member& member : type.members) {
        addDecorated(*member.type, *member.decorations, qualifiers);
      }
      alignCapture(type.alignmentBytes);
    } else if (type.is(Kind::Array) || type.is(Kind::Matrix)) {
      for (uint32_t i = 0; i < type.length; ++i) {
        add(*type.element, qualifiers);
        // Each block of an array is captured to a buffer of its own.
        if (type.element->decorations->has(spv::DecorationBlock)) ++qualifiers.feedbackBuffer;
      }
    } else {
      addVector(type, qualifiers);
    }
  }

  void addVector(const DataType& type, const Qualifiers& qualifiers) {
    require(type.is(Kind::Scalar) || type.is(Kind::Vector) || type.isPhysicalPointer(),
            "an input or output has a type that no stage can pass on");
    uint64_t word = uint64_t{location_} * 4 + firstComponent_;
    for (const Type scalar : slotTypes(type)) {
      Component& component = components_.emplace_back(qualifiers, scalar, type.isSigned);
      if (qualifiers.builtIn) {
        placeBuiltIn(component);
      } else {
        component.offsetBytes = static_cast<int32_t>(4 * word);
        word += component.words();
        require(word <= 4 * kMaxLocations, "an input or output lies past the last location");
      }
      if (captureBytes_) {
        component.capture = {qualifiers.feedbackBuffer, *captureBytes_};
        *captureBytes_ += 4 * component.words();
      }
    }
    if (!qualifiers.builtIn) location_ = (word + 3) / 4;
  }

  void placeBuiltIn(Component& component) {
    component.element = element_++;
    const std::optional<HeaderPlace> place = headerPlaceOf(*component.builtIn);
    if (!place) return;
    require(component.element < place->words && component.words() == 1, "a built-in is too large");
    component.offsetBytes =
        static_cast<int32_t>(place->offsetBytes - place->headerBytes + 4 * component.element);
  }

  std::vector<Component>& components_;
  uint32_t location_ = 0;
  uint32_t firstComponent_ = 0;
  uint32_t element_ = 0;
  std::optional<uint32_t> captureBytes_;
};

bool isArrayed(const DataType& type, const Decorations& decorations, VkShaderStageFlagBits stage,
               bool isOutput) {
  if (!type.is(Kind::Array)) return false;
  if (stage == VK_SHADER_STAGE_MESH_BIT_EXT) return isOutput;
  if (stage == VK_SHADER_STAGE_FRAGMENT_BIT) return decorations.has(spv::DecorationPerVertexKHR);

  const auto builtIn = decorations.find(spv::DecorationBuiltIn);
  const DataType* block = &type;
  while (block->is(Kind::Array)) block = block->element;
  if (decorations.has(spv::DecorationPatch) || builtIn == spv::BuiltInTessLevelOuter ||
      builtIn == spv::BuiltInTessLevelInner ||
      (!block->members.empty() && block->members[0].decorations->has(spv::DecorationPatch))) {
    return false;
  }
  return stage == VK_SHADER_STAGE_TESSELLATION_CONTROL_BIT ||
         (!isOutput && (stage == VK_SHADER_STAGE_TESSELLATION_EVALUATION_BIT ||
                        stage == VK_SHADER_STAGE_GEOMETRY_BIT));
}

}  // namespace

InterfaceVariable describeInterface(const DataType& type, const Decorations& decorations,
                                    VkShaderStageFlagBits stage, bool isOutput) {
  InterfaceVariable variable = {isOutput, isArrayed(type, decorations, stage, isOutput)};
  const DataType& one = variable.isArrayed ? *type.element : type;
  require(one.slots <= kMaxComponents, "an input or output has too many components");
  Flattener(variable.components).addDecorated(one, decorations, {});
  return variable;
}

ir::Values toWords(const Component& component, Value value) {
  require(value.type() == component.type, "a stored value has the wrong type");
  if (value.type() == Type::F16) value = resize(Type::F32, value);
  if (isFloat(value.type())) value = asBits(value);
  if (component.words() == 2) return {resize(Type::I32, value), resize(Type::I32, value >> 32)};
  return {component.isSigned ? resizeSigned(Type::I32, value) : resize(Type::I32, value)};
}

Value fromWords(const Component& component, std::span<const Value> words) {
  if (component.words() == 2) {
    return bitcast(component.type, resize(Type::I64, words[0]) | resize(Type::I64, words[1]) << 32);
  }
  if (component.type == Type::Bool) return words[0] != 0;
  return resize(component.type, isFloat(component.type) ? asFloat(words[0]) : words[0]);
}

}  // namespace scoria::jit::spirv
