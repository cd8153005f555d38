// A *wrapper* emits what surrounds a shader's `main` in one stage: the loop over its vertices or
// fragments, where its inputs come from, and where its outputs go. The other side of all this is
// spirv_jit/abi.h.
#pragma once

#include <functional>
#include <map>
#include <memory>

#include "spirv_jit/abi.h"
#include "spirv_jit/ir/builder.h"
#include "spirv_jit/shader_info.h"
#include "spirv_jit/spirv/interface.h"

namespace scoria::jit {

/// From a record's address to the member of its header that has this offset.
constexpr int32_t inHeader(size_t offsetBytes) { return offsetBytes - sizeof(RecordHeader); }

/// What the module says of its entry point, beyond what ShaderInfo keeps.
struct StageModes {
  bool viewIndexIsDeviceIndex = false;
  /// It declares the capability for clip or cull distances.
  bool hasDistances = false;
  bool capturesOutputs = false;
  /// Compute derivatives are taken over 2x2 squares of the workgroup.
  bool derivativeQuads = false;
  /// See `Module::hasIndependentInvocations`.
  bool hasIndependentInvocations = false;
  bool writesImage = false;
  /// The locations that nothing after this stage reads, a bit each.
  uint32_t unreadOutputs = 0;
};

struct WrapperContext {
  ir::Builder& builder;
  /// The address of the `Invocation`.
  ir::Value invocation;
  ShaderInfo& info;
  const StageModes& modes;
  spirv::Interface& interface;
};

/// Where in its fragment an InterpolateAt instruction takes an input.
struct Interpolation {
  enum class At : uint8_t { Declared, Centroid, Sample, Offset };
  At at = At::Declared;
  /// The sample, or the offset's x and y.
  ir::Values operands;
};

/// Some adjacent scalars of an interface variable.
struct InterfaceAccess {
  std::span<spirv::Component> components;
  bool isOutput = false;
  /// The index into an arrayed variable.
  ir::Value vertex;
  /// For a variable that lies in records, what computed indices add to the components' offsets.
  ir::Value shiftBytes;
  Interpolation interpolation;
};

class RayWrapper;

/// An instruction that a stage does not have throws an Error.
class StageWrapper {
 public:
  explicit StageWrapper(const WrapperContext& context);
  virtual ~StageWrapper() = default;

  /// Emits the whole function, with `main` where an invocation runs.
  virtual void emit(const ir::Builder::Body& main) = 0;

  /// The variable lies in records, so that `shiftBytes` applies to it.
  virtual bool isInRecords(const spirv::InterfaceVariable& variable) const;
  ir::Values read(const InterfaceAccess& access);
  void write(const InterfaceAccess& access, const ir::Values& values);

  /// Fails in helper invocations, whose stores have no effect.
  virtual ir::Value mayWrite() { return true; }
  virtual void demote();
  /// The pixel and layer that a subpass input reads.
  virtual std::array<ir::Value, 3> attachmentCoordinate();
  virtual void emitVertex(uint32_t stream);
  virtual void endPrimitive(uint32_t stream);
  /// OpEmitMeshTasksEXT and OpSetMeshOutputsEXT.
  virtual void setEmitted(const ir::Values& counts);
  virtual ir::Value payload();
  virtual RayWrapper& asRayWrapper();

 protected:
  /// Words to store in a record, by their offset.
  using RecordWords = std::map<int32_t, ir::Value>;

  [[noreturn]] static void unsupported(const char* what);

  /// A scalar of an input that lies in no record.
  virtual ir::Value readInput(const spirv::Component& component, const InterfaceAccess& access);
  virtual ir::Value builtIn(spv::BuiltIn builtIn, uint32_t element);
  /// The record that holds an access.
  virtual ir::Address recordOf(const InterfaceAccess& access);

  template <typename Struct, typename Member>
  ir::Value argument(Member Struct::* member) {
    return b.field(invocation, member);
  }
  /// Vertex `index` of the `InputVertices` that lie at `inputOffset` in the invocation.
  ir::Address inputVertex(int64_t inputOffset, ir::Value index);
  /// Record `index` of `count`, each as `layout` says.
  ir::Address outputRecord(ir::Value first, const RecordLayout& layout, ir::Value index,
                           uint32_t count);

  /// Room for the outputs that are declared, and at least `headerBytes` of header.
  RecordLayout layOutRecord(bool perPrimitive, uint32_t headerBytes) const;
  /// Gives the outputs locals, for stages that store a vertex or a fragment all at once.
  void keepOutputsInLocals();
  /// Whether an output that is kept in a local need not be stored. It notes that this may be so.
  bool isUnread(const spirv::Component& output);
  /// What those locals hold now, as far as anything reads it.
  RecordWords outputWords();
  void storeRecord(const ir::Address& record, const RecordWords& words, ir::Flags flags);
  /// Runs `body` for each group of kLanes among `count` vertices, and stores their records.
  void shadeVertices(ir::Value count, ir::Value outputs,
                     const std::function<void(ir::Value)>& body);
  /// Fills in `info.builtIns` and `info.feedback`, once `main` is emitted.
  void describeOutputs();

  ir::Builder& b;
  ir::Value invocation;
  ShaderInfo& info;
  const StageModes& modes;
  spirv::Interface& interface;

 private:
  /// Lies in its record's header, or among its locations.
  bool hasPlace(const spirv::Component& component, const InterfaceAccess& access) const;
  void describeCapture(const spirv::Component& component);
};

std::unique_ptr<StageWrapper> makeVertexWrapper(const WrapperContext& context);
std::unique_ptr<StageWrapper> makeTessControlWrapper(const WrapperContext& context);
std::unique_ptr<StageWrapper> makeTessEvaluationWrapper(const WrapperContext& context);
std::unique_ptr<StageWrapper> makeGeometryWrapper(const WrapperContext& context);
std::unique_ptr<StageWrapper> makeFragmentWrapper(const WrapperContext& context);
/// Compute, task and mesh.
std::unique_ptr<StageWrapper> makeWorkgroupWrapper(const WrapperContext& context);
std::unique_ptr<StageWrapper> makeRayWrapper(const WrapperContext& context);

}  // namespace scoria::jit
