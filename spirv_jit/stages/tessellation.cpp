// Both stages take one patch a call. A lane is an output vertex of the patch, or a point of its
// domain, so the evaluation shader's reads of the patch are uniform.
#include "spirv_jit/stages/stage.h"

namespace scoria::jit {
namespace {

using ir::Address;
using ir::Value;

template <typename Arguments>
class PatchWrapper : public StageWrapper {
 public:
  using StageWrapper::StageWrapper;

 protected:
  Address recordOf(const InterfaceAccess& access) override {
    if (access.components[0].perPrimitive) return {argument(&Arguments::patch)};
    if (access.isOutput || !access.vertex.exists()) return StageWrapper::recordOf(access);
    return inputVertex(ir::offsetOf(&Arguments::input),
                       minUnsigned(access.vertex, argument(&Arguments::patchVertices) - 1));
  }

  Value builtIn(spv::BuiltIn builtIn, uint32_t element) override {
    if (builtIn == spv::BuiltInPatchVertices) return argument(&Arguments::patchVertices);
    if (builtIn == spv::BuiltInPrimitiveId) return argument(&Arguments::primitiveId);
    return StageWrapper::builtIn(builtIn, element);
  }
};

class TessControlWrapper : public PatchWrapper<TessControlInvocation> {
 public:
  using PatchWrapper::PatchWrapper;

  void emit(const ir::Builder::Body& main) override {
    spirv::require(info.outputVertices <= kMaxPatchVertices, "the patch has over 32 vertices");
    info.vertexRecord = layOutRecord(false, sizeof(RecordHeader::position));
    info.primitiveRecord = layOutRecord(true, sizeof(PatchHeader));
    b.function().subgroupCount = (mostVertices() + kLanes - 1) / kLanes;
    if (info.outputVertices != 0) {
      b.when(lessUnsigned(invocationId(), info.outputVertices), main, ir::kSomeLane);
    } else {
      b.when(lessUnsigned(invocationId(), argument(&TessControlInvocation::outputVertices)), main);
    }
  }

 private:
  /// The evaluation shader may be the one that says how many.
  uint32_t mostVertices() const {
    return info.outputVertices != 0 ? info.outputVertices : kMaxPatchVertices;
  }
  Value invocationId() { return b.subgroupIndex() * kLanes + b.lane(); }

  Address recordOf(const InterfaceAccess& access) override {
    if (!access.isOutput || access.components[0].perPrimitive || !access.vertex.exists()) {
      return PatchWrapper::recordOf(access);
    }
    return outputRecord(argument(&TessControlInvocation::outputs), info.vertexRecord, access.vertex,
                        mostVertices());
  }

  Value builtIn(spv::BuiltIn builtIn, uint32_t element) override {
    if (builtIn == spv::BuiltInInvocationId) return invocationId();
    return PatchWrapper::builtIn(builtIn, element);
  }
};

class TessEvaluationWrapper : public PatchWrapper<TessEvaluationInvocation> {
 public:
  using PatchWrapper::PatchWrapper;

  void emit(const ir::Builder::Body& main) override {
    shadeVertices(argument(&Arguments::count), argument(&Arguments::outputs), [&](Value group) {
      group_ = group;
      main();
    });
  }

 private:
  using Arguments = TessEvaluationInvocation;

  Value coordinate(const float* Arguments::* array) {
    return b.loadLanes(ir::Type::F32, advance(argument(array), group_ * (kLanes * sizeof(float))),
                       0, ir::kInvariant | ir::kSpeculatable);
  }

  Value builtIn(spv::BuiltIn builtIn, uint32_t element) override {
    if (builtIn != spv::BuiltInTessCoord) return PatchWrapper::builtIn(builtIn, element);
    const Value u = coordinate(&Arguments::u);
    const Value v = coordinate(&Arguments::v);
    if (element < 2) return element == 0 ? u : v;
    return select(argument(&Arguments::isTriangle) != 0, 1.0f - u - v, 0.0f);
  }

  Value group_;
};

}  // namespace

std::unique_ptr<StageWrapper> makeTessControlWrapper(const WrapperContext& context) {
  return std::make_unique<TessControlWrapper>(context);
}

std::unique_ptr<StageWrapper> makeTessEvaluationWrapper(const WrapperContext& context) {
  return std::make_unique<TessEvaluationWrapper>(context);
}

}  // namespace scoria::jit
