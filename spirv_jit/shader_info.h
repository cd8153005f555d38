// What the rasterizer needs to know of a compiled shader. It is plain bytes, stored beside the
// code.
#pragma once

#include <vulkan/vulkan_core.h>

#include <array>
#include <cstdint>

#include "common/limits.h"

namespace scoria::jit {

/// The records that a stage writes: see `RecordHeader`. A record's address lies `headerBytes` into
/// its `strideBytes`. Both are multiples of 16.
struct RecordLayout {
  uint32_t headerBytes = 0;
  uint32_t strideBytes = 0;
};

/// The built-in outputs that a stage writes. The others hold no defined value.
struct BuiltInOutputs {
  bool pointSize = false;
  bool layer = false;
  bool viewportIndex = false;
  bool shadingRate = false;
  bool primitiveId = false;
  bool cullPrimitive = false;
  uint8_t clipDistances = 0;
  uint8_t cullDistances = 0;
};

/// A run of bytes that transform feedback copies from each vertex's record.
struct FeedbackOutput {
  int16_t recordOffsetBytes = 0;
  uint16_t bufferOffsetBytes = 0;
  uint16_t bytes = 0;
  uint16_t buffer = 0;
};

struct FeedbackLayout {
  /// 0 for a buffer that nothing is captured to.
  std::array<uint32_t, kMaxFeedbackBuffers> strideBytes{};
  std::array<uint32_t, kMaxFeedbackBuffers> streams{};
  uint32_t outputCount = 0;
  std::array<FeedbackOutput, 160> outputs{};
};

struct VertexInfo {
  /// The 32-bit components that the shader reads, a bit each. A 64-bit component takes two, and
  /// may run on into the next location.
  std::array<uint8_t, kMaxVertexAttributes> components{};
  /// Where a location that is read lies within one group's inputs: four vectors of kLanes words.
  /// Consecutive locations of one variable are adjacent.
  std::array<uint16_t, kMaxVertexAttributes> inputOffsetBytes{};
  uint32_t inputStrideBytes = 0;
};

/// Either tessellation stage may declare each of these.
struct TessellationInfo {
  enum class Domain : uint8_t { Unset, Triangles, Quads, Isolines };
  enum class Spacing : uint8_t { Unset, Equal, FractionalEven, FractionalOdd };
  enum class Winding : uint8_t { Unset, Clockwise, CounterClockwise };

  Domain domain = Domain::Unset;
  Spacing spacing = Spacing::Unset;
  Winding winding = Winding::Unset;
  bool pointMode = false;
};

struct FragmentInfo {
  static constexpr uint16_t kUnwritten = 0xffff;

  bool earlyTests = false;
  bool postDepthCoverage = false;
  /// It reads SampleId or SamplePosition, or has a `Sample` input, so it runs for every sample.
  bool perSample = false;
  /// It needs `FragmentPacket::sampleMasks`.
  bool readsCoverage = false;
  /// It needs `FragmentPacket::fullyCoveredLanes`.
  bool readsFullyCovered = false;
  /// It reads some member of `FragmentPrimitive`.
  bool readsPrimitive = false;
  /// It reads `FragmentPrimitive::depth`.
  bool readsDepth = false;
  /// It reads an input attachment.
  bool readsAttachments = false;
  /// It may terminate or demote.
  bool discards = false;
  /// Lanes exchange values beyond their quad.
  bool usesSubgroups = false;
  bool interlock = false;

  /// Where each output lies within one packet's outputs, or kUnwritten. A colour is four vectors of
  /// kLanes 32-bit floats or integers; the others are one.
  std::array<uint16_t, kMaxColorAttachments> colorOffsetBytes{};
  /// The components of each colour that the shader declares. The others hold (0, 0, 0, 1).
  std::array<uint8_t, kMaxColorAttachments> colorComponents{};
  uint16_t secondColorOffsetBytes = kUnwritten;
  uint16_t depthOffsetBytes = kUnwritten;
  uint16_t stencilOffsetBytes = kUnwritten;
  uint16_t sampleMaskOffsetBytes = kUnwritten;
  uint32_t outputStrideBytes = 0;
};

/// Where a descriptor that the shader uses has its state number. Its second tier may be compiled
/// for the numbers that are bound: see variants.h.
struct StateWord {
  enum class Use : uint8_t { Sampler, SampledImage, ImageByTexel };

  uint32_t offsetBytes = 0;
  uint8_t set = 0;
  Use use = Use::Sampler;
  uint16_t unused = 0;

  bool operator==(const StateWord&) const = default;
};

/// Where a buffer that the shader uses has its descriptor.
struct BufferUse {
  uint32_t offsetBytes = 0;
  uint16_t set = 0;
  uint16_t isWritten = 0;
};

/// The memory that a shader may touch, where that is only a few buffers with fixed descriptors.
struct BufferUses {
  std::array<BufferUse, 16> all{};
  uint32_t count = 0;
  /// It also has images, addresses, or buffers that are picked as it runs.
  uint32_t hasOthers = 0;
};

struct ShaderInfo {
  VkShaderStageFlagBits stage = VK_SHADER_STAGE_COMPUTE_BIT;
  /// It stores to a buffer or image, or prints.
  bool hasSideEffects = false;
  /// It may crash on an input that the application never gave it.
  bool followsDeviceAddresses = false;
  /// It asks for DenormPreserve. Other shaders flush, as they would on a GPU.
  bool keepsDenormals = false;
  std::array<uint32_t, 3> workgroupSize = {1, 1, 1};
  uint32_t sharedBytes = 0;
  /// Of a task or mesh shader.
  uint32_t payloadBytes = 0;
  /// One call of a compute shader runs up to this many workgroups that follow each other in x.
  /// Their rows fill whole packets if they are a multiple of `groupsToFillPackets`.
  uint32_t groupsPerCall = 1;
  uint32_t groupsToFillPackets = 1;
  /// Instructions of our IR before the passes.
  uint32_t instructionCount = 0;
  uint32_t stateWordCount = 0;
  std::array<StateWord, 96> stateWords{};
  BufferUses buffers;
  /// What the module calls itself, if anything. It ends with a zero.
  std::array<char, 48> name{};

  /// A bit for each location that it may read, and for each that a second tier could leave
  /// unwritten.
  uint32_t inputLocations = 0;
  uint32_t optionalOutputs = 0;

  RecordLayout vertexRecord;
  /// Of a mesh shader's primitives, or a tessellation control shader's patch.
  RecordLayout primitiveRecord;
  BuiltInOutputs builtIns;
  FeedbackLayout feedback;

  /// The vertices of a patch, or the most that a geometry invocation or a mesh workgroup gives.
  /// A tessellation shader has 0 if it leaves that to the other.
  uint32_t outputVertices = 0;
  /// The most that a mesh workgroup gives.
  uint32_t outputPrimitives = 0;
  /// Of a geometry or mesh shader's primitives: 1, 2 or 3.
  uint32_t verticesPerOutputPrimitive = 0;
  /// Of a geometry shader: 1, 2, 3, 4 or 6.
  uint32_t verticesPerInputPrimitive = 0;
  uint32_t geometryInvocations = 1;

  VertexInfo vertex;
  TessellationInfo tessellation;
  FragmentInfo fragment;
};

}  // namespace scoria::jit
