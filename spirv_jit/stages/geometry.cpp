// A lane is one invocation for one primitive, with room of its own for all that it may emit.
#include "spirv_jit/stages/stage.h"

namespace scoria::jit {
namespace {

using ir::Type;
using ir::Value;

class GeometryWrapper : public StageWrapper {
 public:
  using StageWrapper::StageWrapper;

  void emit(const ir::Builder::Body& main) override {
    spirv::require(info.outputVertices <= kMaxGeometryVertices &&
                       info.geometryInvocations - 1 < kMaxGeometryInvocations,
                   "the geometry shader has too many vertices or invocations");
    spirv::require(info.verticesPerInputPrimitive != 0 && info.verticesPerOutputPrimitive != 0,
                   "the geometry shader does not declare its kinds of primitive");
    info.vertexRecord = layOutRecord(false, -inHeader(offsetof(RecordHeader, primitiveId)));
    const auto run = [&] {
      keepOutputsInLocals();
      emitted_ = b.variable(0);
      openStrips_ = b.variable(0);
      main();
      b.store({invocation, b.lane() * 4, ir::offsetOf(&GeometryInvocation::emitted)},
              emitted_.get());
    };
    b.when(lessUnsigned(b.lane(), argument(&GeometryInvocation::count)), run, ir::kSomeLane);
    describeOutputs();
  }

  void emitVertex(uint32_t stream) override {
    spirv::require(stream < kMaxStreams, "its stream does not exist");
    RecordWords words = outputWords();
    words[inHeader(offsetof(RecordHeader, stream))] = stream;
    words[inHeader(offsetof(RecordHeader, startsStrip))] = ~openStrips_.get() >> stream & 1;

    const Value index = emitted_.get();
    const Value fits = lessUnsigned(index, info.outputVertices);
    const Value offset = (b.lane() * info.outputVertices + index) * info.vertexRecord.strideBytes;
    storeRecord({argument(&GeometryInvocation::outputs), offset, 0, fits}, words, 0);
    emitted_.set(minUnsigned(index + 1, info.outputVertices));
    openStrips_.set(openStrips_.get() | 1 << stream);
  }

  void endPrimitive(uint32_t stream) override {
    spirv::require(stream < kMaxStreams, "its stream does not exist");
    openStrips_.set(openStrips_.get() & ~(1 << stream));
  }

 private:
  ir::Address recordOf(const InterfaceAccess& access) override {
    if (!access.vertex.exists()) return StageWrapper::recordOf(access);
    const uint32_t vertices = info.verticesPerInputPrimitive;
    const Value primitive = minUnsigned(b.lane(), argument(&GeometryInvocation::count) - 1);
    return inputVertex(ir::offsetOf(&GeometryInvocation::input),
                       primitive * vertices + minUnsigned(access.vertex, vertices - 1));
  }

  Value builtIn(spv::BuiltIn builtIn, uint32_t element) override {
    const auto ofLane = [&](auto member) {
      return b.loadLanes(Type::I32, invocation, ir::offsetOf(member), ir::kInvariant);
    };
    if (builtIn == spv::BuiltInPrimitiveId) return ofLane(&GeometryInvocation::primitiveIds);
    if (builtIn == spv::BuiltInInvocationId) return ofLane(&GeometryInvocation::invocationIds);
    return StageWrapper::builtIn(builtIn, element);
  }

  ir::Variable emitted_;
  /// A bit for each stream in which the next vertex goes on with a strip.
  ir::Variable openStrips_;
};

}  // namespace

std::unique_ptr<StageWrapper> makeGeometryWrapper(const WrapperContext& context) {
  return std::make_unique<GeometryWrapper>(context);
}

}  // namespace scoria::jit
