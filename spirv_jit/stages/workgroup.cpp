// Compute, task and mesh shaders: one call runs all the subgroups of a workgroup.
//
// If no invocation can tell which others it runs with, a call takes several workgroups of a compute
// shader, side by side. Small ones then fill packets and batches, and each packet is part of a row:
//
//   four 8x2 workgroups     A A A A A A A A B B B B B B B B | C C C C C C C C D D D D D D D D
//   as four packets         A A A A A A A A B B B B B B B B | C C C C C C C C D D D D D D D D
#include <algorithm>
#include <numeric>

#include "spirv_jit/ir/batch.h"
#include "spirv_jit/stages/stage.h"

namespace scoria::jit {
namespace {

using ir::Address;
using ir::Type;
using ir::Value;

/// A call is the least work that a thread takes.
constexpr uint32_t kMaxCallInvocations = 4 * kMaxWorkgroupInvocations;

class WorkgroupWrapper : public StageWrapper {
 public:
  using StageWrapper::StageWrapper;

  void emit(const ir::Builder::Body& main) override {
    uint32_t invocations = 1;
    for (const uint32_t size : info.workgroupSize) {
      spirv::require(size != 0 && size <= kMaxWorkgroupInvocations / invocations,
                     "the workgroup is empty or has over 1024 invocations");
      invocations *= size;
    }
    chooseGroupsPerCall(invocations);
    b.function().subgroupCount = (invocations * info.groupsPerCall + kLanes - 1) / kLanes;
    b.function().isKernel = info.stage == VK_SHADER_STAGE_COMPUTE_BIT;
    if (info.groupsPerCall > 1) {
      return b.when(lessUnsigned(groupInCall(), argument(&WorkgroupInvocation::groupsInCall)),
                    main);
    }
    if (info.stage != VK_SHADER_STAGE_COMPUTE_BIT) {
      b.when(b.subgroupIndex() == 0, [&] { startOutputs(); });
    }
    b.when(lessUnsigned(linearIndex(), invocations), main, ir::kSomeLane);
    describeOutputs();
  }

  void setEmitted(const ir::Values& counts) override {
    if (info.stage == VK_SHADER_STAGE_COMPUTE_BIT) return StageWrapper::setEmitted(counts);
    ir::Values words;
    for (const Value count : counts) words.push_back(readFirst(resize(Type::I32, count)));
    // The counts are those of the workgroup's first invocation.
    b.when(b.subgroupIndex() == 0, [&] {
      b.storeVector({invocation, 0, ir::offsetOf(&WorkgroupInvocation::emitted)}, words);
    });
  }

  Value payload() override {
    if (info.stage == VK_SHADER_STAGE_COMPUTE_BIT) return StageWrapper::payload();
    return argument(&WorkgroupInvocation::payload);
  }

 private:
  void chooseGroupsPerCall(uint32_t invocations) {
    if (info.stage != VK_SHADER_STAGE_COMPUTE_BIT || !modes.hasIndependentInvocations) return;
    const uint32_t width = info.workgroupSize[0];
    // Where workgroups share a packet, their id is no longer uniform, and a dispatch of few
    // workgroups in x leaves lanes idle. One that writes an image is likely to be as wide as that,
    // and gains most by rows.
    const bool gainsBySharing =
        invocations < kLanes ||
        (width < kLanes &&
         (modes.writesImage || (width >= 4 && !hasBuiltIn(spv::BuiltInWorkgroupId))));
    if (width % kLanes != 0 && !gainsBySharing) return;
    const uint32_t toFill = kLanes / std::gcd(width, kLanes);
    if (toFill * invocations > kMaxCallInvocations) return;
    info.groupsToFillPackets = toFill;
    info.groupsPerCall = toFill * std::max(ir::kBatchPackets * kLanes / (toFill * invocations), 1u);
  }

  bool hasBuiltIn(spv::BuiltIn builtIn) const {
    return std::ranges::any_of(interface, [&](const spirv::InterfaceVariable& variable) {
      return std::ranges::any_of(variable.components, [&](const spirv::Component& component) {
        return component.is(builtIn);
      });
    });
  }

  /// Nothing is emitted and nothing culled, until the shader says otherwise.
  void startOutputs() {
    const Value zero = b.constant(Type::I32, 0);
    setEmitted({zero, zero, zero});
    if (info.stage != VK_SHADER_STAGE_MESH_BIT_EXT) return;
    spirv::require(info.outputVertices <= kMaxMeshOutputs &&
                       info.outputPrimitives <= kMaxMeshOutputs &&
                       info.verticesPerOutputPrimitive != 0,
                   "the mesh shader's outputs are undeclared or over the limits");
    info.vertexRecord = layOutRecord(false, sizeof(RecordHeader::position));
    info.primitiveRecord = layOutRecord(true, sizeof(MeshPrimitive));
    if (info.outputPrimitives == 0 || !hasBuiltIn(spv::BuiltInCullPrimitiveEXT)) return;
    b.repeat(b.typed(info.outputPrimitives), [&](Value index) {
      constexpr int64_t kCulled = offsetof(MeshPrimitive, culled) - sizeof(MeshPrimitive);
      b.store({argument(&WorkgroupInvocation::primitives), index * info.primitiveRecord.strideBytes,
               kCulled},
              zero);
    });
  }

  Address recordOf(const InterfaceAccess& access) override {
    if (info.stage != VK_SHADER_STAGE_MESH_BIT_EXT || !access.isOutput || !access.vertex.exists()) {
      return StageWrapper::recordOf(access);
    }
    if (access.components[0].perPrimitive) {
      return outputRecord(argument(&WorkgroupInvocation::primitives), info.primitiveRecord,
                          access.vertex, info.outputPrimitives);
    }
    return outputRecord(argument(&WorkgroupInvocation::vertices), info.vertexRecord, access.vertex,
                        info.outputVertices);
  }

  Value linearIndex() { return b.subgroupIndex() * kLanes + b.lane(); }

  /// In the call's workgroups, taken as one. Written so that analysis sees x rise with the lane,
  /// and y and z uniform, wherever they are.
  std::array<Value, 3> idInCall() {
    const uint32_t width = info.workgroupSize[0] * info.groupsPerCall;
    const uint32_t height = info.workgroupSize[1];
    const uint32_t depth = info.workgroupSize[2];
    Value x = linearIndex();
    Value row = b.constant(Type::I32, 0);
    if (modes.derivativeQuads && width > 1) {
      const Value quad = x / 4;
      row = quad / (width / 2) * 2 + (x >> 1 & 1);
      x = quad % (width / 2) * 2 + (x & 1);
    } else if (height * depth > 1 && width % kLanes == 0) {
      row = b.subgroupIndex() / (width / kLanes);
      x = b.subgroupIndex() % (width / kLanes) * kLanes + b.lane();
    } else if (height * depth > 1) {
      row = x / width;
      x = x % width;
    }
    if (depth == 1) return {x, row, b.constant(Type::I32, 0)};
    return {x, row % height, row / height};
  }

  Value groupInCall() {
    const uint32_t width = info.workgroupSize[0];
    if (info.groupsPerCall == 1) return b.constant(Type::I32, 0);
    if (width % kLanes != 0) return idInCall()[0] / width;
    return b.subgroupIndex() / (width / kLanes) % info.groupsPerCall;
  }

  std::array<Value, 3> localId() {
    const auto [x, y, z] = idInCall();
    return {x - groupInCall() * info.workgroupSize[0], y, z};
  }

  Value groupField(std::array<uint32_t, 3> WorkgroupInvocation::* member, uint32_t axis) {
    return b.field(invocation, member, axis);
  }

  Value builtIn(spv::BuiltIn builtIn, uint32_t element) override {
    const uint32_t axis = element % 3;
    const auto& size = info.workgroupSize;
    switch (builtIn) {
      case spv::BuiltInWorkgroupSize: return size[axis];
      case spv::BuiltInWorkgroupId:
        return groupField(&WorkgroupInvocation::groupId, axis) + (axis == 0 ? groupInCall() : 0);
      case spv::BuiltInNumWorkgroups: return groupField(&WorkgroupInvocation::groupCount, axis);
      case spv::BuiltInLocalInvocationId: return localId()[axis];
      case spv::BuiltInGlobalInvocationId: {
        // No valid dispatch comes near this bound. It shows that the id is never negative.
        const uint32_t lastGroup = (INT32_MAX - kMaxCallInvocations) / size[axis];
        const Value group = minUnsigned(groupField(&WorkgroupInvocation::groupId, axis), lastGroup);
        return group * size[axis] + idInCall()[axis];
      }
      case spv::BuiltInLocalInvocationIndex: {
        if (!modes.derivativeQuads && info.groupsPerCall == 1) return linearIndex();
        const auto [x, y, z] = localId();
        return (z * size[1] + y) * size[0] + x;
      }
      case spv::BuiltInSubgroupId: return b.subgroupIndex();
      case spv::BuiltInNumSubgroups: return b.function().subgroupCount;
      default: return StageWrapper::builtIn(builtIn, element);
    }
  }
};

}  // namespace

std::unique_ptr<StageWrapper> makeWorkgroupWrapper(const WrapperContext& context) {
  return std::make_unique<WorkgroupWrapper>(context);
}

}  // namespace scoria::jit
