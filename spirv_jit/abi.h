// How the rasterizer calls a shader: the arguments of each stage, and the records that carry
// values from one stage to the next. Arrays with a value a lane are padded to whole vectors.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "common/descriptors.h"
#include "common/limits.h"

namespace scoria::jit {

struct ThreadState;

/// A record holds one vertex, mesh primitive or patch. Location L is the 16 bytes at 16 L from the
/// record's address, and 16-bit values are widened to 32. The built-ins lie before that address, so
/// a stage stores only as much of their tail as it uses (`RecordLayout::headerBytes`), and no stage
/// needs to know another's layout.
struct RecordHeader {
  std::array<float, kMaxClipCullDistances> cullDistances;
  std::array<float, kMaxClipCullDistances> clipDistances;

  uint32_t primitiveId;
  /// Of a geometry shader's vertex: its stream, and whether it is the first of a strip.
  uint32_t stream;
  uint32_t startsStrip;
  uint32_t unused;

  float pointSize;
  uint32_t layer;
  uint32_t viewportIndex;
  uint32_t shadingRate;

  /// A mesh primitive has a `MeshPrimitive` here.
  std::array<float, 4> position;
};

/// The last bytes of a mesh primitive's header. The indices may be out of range.
struct MeshPrimitive {
  std::array<uint32_t, 3> indices;
  uint32_t culled;
};

/// The header of a patch's record.
struct PatchHeader {
  std::array<float, 4> innerLevels;
  std::array<float, 4> outerLevels;
};

template <typename Header = RecordHeader>
const Header& headerOf(const std::byte* record) {
  return *reinterpret_cast<const Header*>(record - sizeof(Header));
}

/// A shader may read inputs that the stage before did not write: this much before any record, and
/// this much after its address, must be readable.
inline constexpr uint32_t kReadableBeforeRecordBytes = sizeof(RecordHeader);
inline constexpr uint32_t kReadableAfterRecordBytes = 16 * kMaxLocations;

struct Invocation {
  const Resources* resources = nullptr;
  ThreadState* thread = nullptr;
  uint32_t viewIndex = 0;
  uint32_t drawIndex = 0;
};

/// Shades `count` vertices, at least one, in groups of kLanes.
struct VertexInvocation : Invocation {
  uint32_t count = 0;
  int32_t baseVertex = 0;
  uint32_t baseInstance = 0;
  /// VertexIndex and InstanceIndex of each vertex.
  const uint32_t* vertexIndices = nullptr;
  const uint32_t* instanceIndices = nullptr;
  /// Fetched attributes, as `VertexInfo` lays them out.
  const std::byte* inputs = nullptr;
  /// The address of the first record. The last group writes all kLanes records, so the next call
  /// may carry on straight after the `count`th.
  std::byte* outputs = nullptr;
};

/// The vertices that a tessellation or geometry shader reads: vertex i is at `records +
/// offsets[i]`.
struct InputVertices {
  const std::byte* records = nullptr;
  const uint32_t* offsets = nullptr;
};

/// Runs one patch.
struct TessControlInvocation : Invocation {
  InputVertices input;
  uint32_t patchVertices = 0;
  /// For a shader that does not declare it.
  uint32_t outputVertices = 0;
  uint32_t primitiveId = 0;
  /// The address of the first vertex's record, and of the patch's.
  std::byte* outputs = nullptr;
  std::byte* patch = nullptr;
};

/// Shades `count` points of one patch's domain, at least one, with outputs as for vertices.
struct TessEvaluationInvocation : Invocation {
  InputVertices input;
  uint32_t patchVertices = 0;
  uint32_t primitiveId = 0;
  const std::byte* patch = nullptr;
  uint32_t count = 0;
  /// The third coordinate is 1 - u - v for triangles, and otherwise 0.
  uint32_t isTriangle = 0;
  const float* u = nullptr;
  const float* v = nullptr;
  std::byte* outputs = nullptr;
};

/// Runs one invocation for each of `count` primitives, from 1 to kLanes.
struct GeometryInvocation : Invocation {
  /// The vertices of the first primitive, then those of the second, and so on.
  InputVertices input;
  uint32_t count = 0;
  std::array<uint32_t, kLanes> primitiveIds{};
  std::array<uint32_t, kLanes> invocationIds{};
  /// The address of the first record. Lane i writes from record i * `outputVertices` on.
  std::byte* outputs = nullptr;
  /// Set by the shader: the vertices that each lane emitted.
  std::array<uint32_t, kLanes> emitted{};
};

/// Runs one workgroup of a task or mesh shader, or some of a compute shader.
struct WorkgroupInvocation : Invocation {
  std::array<uint32_t, 3> groupId{};
  std::array<uint32_t, 3> groupCount{};
  /// From `groupId` on in x: up to `ShaderInfo::groupsPerCall`.
  uint32_t groupsInCall = 1;
  /// A task shader writes it. A mesh shader reads up to its own `payloadBytes`.
  std::byte* payload = nullptr;
  /// The addresses of a mesh shader's first vertex record and first primitive record.
  std::byte* vertices = nullptr;
  std::byte* primitives = nullptr;
  /// Set by the shader, and not checked against any limit: a task shader's mesh workgroups, or a
  /// mesh shader's counts of vertices and primitives.
  std::array<uint32_t, 3> emitted{};
};

/// The value `atOrigin + perX * (x - originX) + perY * (y - originY)`, in pixels, and a word that
/// rides along with it.
template <typename Extra>
struct Plane {
  float atOrigin;
  float perX;
  float perY;
  Extra extra;
};

/// What a fragment shader knows of a primitive. The weights are those of the original primitive,
/// however it was clipped. A line has `weight2` zero, and a point both weights.
struct alignas(16) FragmentPrimitive {
  /// The screen-space weights of vertices 1 and 2, each divided by that vertex's clip w. Their
  /// extras are originX and originY; for a point, that is its centre.
  Plane<float> weight1;
  Plane<float> weight2;
  /// 1 / w. Its extra is 1 for a front face and 0 for a back face.
  Plane<uint32_t> inverseW;
  /// FragCoord.z. Its extra is PrimitiveId.
  Plane<uint32_t> depth;
  /// The clip w of vertices 1 and 2.
  std::array<float, 2> w;
  /// 1 / size for a point, otherwise 0.
  float inversePointSize;
  uint16_t layer;
  uint16_t viewportIndex;
  /// Records, in the order of `PerVertexKHR`. A point or a line repeats its last.
  std::array<const std::byte*, 3> vertices;
  const std::byte* provokingVertex;
  /// A mesh primitive's record; otherwise any readable record.
  const std::byte* perPrimitive;
};

/// Four 2x2 quads of fragments, of any primitives of one draw. Lane 4 q + i is fragment
/// (i & 1, i >> 1) of quad q. No two quads cover the same sample. A quad without coverage still has
/// a readable primitive and a position within the tile.
struct FragmentPacket {
  std::array<const FragmentPrimitive*, 4> primitives;
  /// Of each quad's first pixel: x | y << 16.
  std::array<uint32_t, 4> positions;
  /// For each sample, the lanes that write it. Only the output routines read it.
  std::array<uint16_t, kMaxSamples> coverage;
  /// The lanes that are not helpers. The shader clears those that it discards.
  uint16_t lanes;
  /// The quads are one 4x4 block, in its order.
  uint8_t isBlock;
  /// SampleId.
  uint8_t sample;
  /// SampleMask of each lane, where `FragmentInfo::readsCoverage`.
  std::array<uint16_t, kLanes> sampleMasks;
  /// The lanes that are FullyCoveredEXT, where `FragmentInfo::readsFullyCovered`.
  uint16_t fullyCoveredLanes;
};

/// The size of the fragments of one call, and where their samples lie.
struct FragmentLayout {
  /// The place of each bit of a sample mask, in pixels from the fragment's corner.
  std::array<float, kLanes> sampleX{};
  std::array<float, kLanes> sampleY{};
  /// The mask of a fragment that is covered whole.
  uint32_t fullMask = 1;
  /// In pixels: 1 or 2.
  uint32_t width = 1;
  uint32_t height = 1;
  /// For each `FragmentPacket::sample`, where inputs are taken: at that sample, or at the centre.
  std::array<float, kMaxSamples> inputX{};
  std::array<float, kMaxSamples> inputY{};
};

/// Shades `count` packets, at least one, in order. They lie in one layer.
struct FragmentInvocation : Invocation {
  FragmentPacket* packets = nullptr;
  uint32_t count = 0;
  /// The layer that input attachments are read from.
  uint32_t attachmentLayer = 0;
  /// Every quad is of the same primitive, which makes the inputs much cheaper.
  uint32_t isOnePrimitive = 0;
  /// Without it, colours past location 0 are not stored. OpenGL's gl_FragColor arrives as eight
  /// outputs, of which one is used as a rule.
  uint32_t needsLaterColors = 1;
  const FragmentLayout* layout = nullptr;
  /// `FragmentInfo::outputStrideBytes` a packet, at a multiple of 64.
  std::byte* outputs = nullptr;
};

}  // namespace scoria::jit
