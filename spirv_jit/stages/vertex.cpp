// A lane is a vertex, and its attributes arrive fetched and converted.
#include "spirv_jit/stages/stage.h"

namespace scoria::jit {
namespace {

using ir::Type;
using ir::Value;

class VertexWrapper : public StageWrapper {
 public:
  using StageWrapper::StageWrapper;

  void emit(const ir::Builder::Body& main) override {
    layOutInputs();
    shadeVertices(argument(&VertexInvocation::count), argument(&VertexInvocation::outputs),
                  [&](Value group) {
                    group_ = group;
                    main();
                  });
  }

 private:
  void layOutInputs() {
    std::array<bool, kMaxLocations> declared{};
    for (const spirv::InterfaceVariable& variable : interface) {
      for (const spirv::Component& component : variable.components) {
        if (!variable.isOutput && !component.builtIn) declared[*component.offsetBytes / 16] = true;
      }
    }
    for (uint32_t location = 0; location < kMaxLocations; ++location) {
      info.vertex.inputOffsetBytes[location] = info.vertex.inputStrideBytes;
      if (declared[location]) info.vertex.inputStrideBytes += 4 * kVectorBytes;
    }
  }

  Value groupVector(Value array, uint32_t strideBytes, uint32_t offsetBytes) {
    return b.loadLanes(Type::I32, advance(array, group_ * strideBytes), offsetBytes,
                       ir::kInvariant | ir::kSpeculatable);
  }

  Value readInput(const spirv::Component& component, const InterfaceAccess& access) override {
    if (component.builtIn) return StageWrapper::readInput(component, access);
    ir::Values words;
    for (uint32_t word = *component.offsetBytes / 4; words.size() < component.words(); ++word) {
      info.vertex.components[word / 4] |= 1 << word % 4;
      words.push_back(
          groupVector(argument(&VertexInvocation::inputs), info.vertex.inputStrideBytes,
                      info.vertex.inputOffsetBytes[word / 4] + word % 4 * kVectorBytes));
    }
    return fromWords(component, words);
  }

  Value builtIn(spv::BuiltIn builtIn, uint32_t element) override {
    switch (builtIn) {
      case spv::BuiltInVertexIndex:
        return groupVector(argument(&VertexInvocation::vertexIndices), kVectorBytes, 0);
      case spv::BuiltInInstanceIndex:
        return groupVector(argument(&VertexInvocation::instanceIndices), kVectorBytes, 0);
      case spv::BuiltInBaseVertex: return argument(&VertexInvocation::baseVertex);
      case spv::BuiltInBaseInstance: return argument(&VertexInvocation::baseInstance);
      default: return StageWrapper::builtIn(builtIn, element);
    }
  }

  Value group_;
};

}  // namespace

std::unique_ptr<StageWrapper> makeVertexWrapper(const WrapperContext& context) {
  return std::make_unique<VertexWrapper>(context);
}

}  // namespace scoria::jit
