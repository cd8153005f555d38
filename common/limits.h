// The limits that both the device's properties and the driver's own arrays are sized from.
#pragma once

#include <cstdint>

namespace scoria {

/// Invocations that run together, and the subgroup size, on every CPU.
inline constexpr uint32_t kLanes = 16;
/// A vector: one 32-bit word for each lane.
inline constexpr uint32_t kVectorBytes = kLanes * sizeof(uint32_t);

inline constexpr uint32_t kMaxImageSize = 16384;
inline constexpr uint32_t kMaxMipLevels = 16;
inline constexpr uint32_t kMaxLayers = 2048;
inline constexpr uint32_t kMaxSamples = 8;
/// An offset from an address in generated code is a signed 32-bit number, and so below this.
inline constexpr uint64_t kMaxOffsetBytes = uint64_t{1} << 31;
/// A storage buffer uses negative offsets too. A vector access is placed by its first lane, which
/// may lie up to 15 elements of 32 bytes before the buffer, and that offset must not wrap.
inline constexpr uint64_t kMaxBufferRangeBytes = 2 * kMaxOffsetBytes - 512;
/// Generated code may read, and then ignore, this many bytes past a resource. Device memory is
/// allocated with them to spare.
inline constexpr uint32_t kOverreadBytes = 64;

inline constexpr uint32_t kMaxDescriptorSets = 8;
inline constexpr uint32_t kMaxPushConstantBytes = 256;

inline constexpr uint32_t kMaxVertexAttributes = 32;
inline constexpr uint32_t kMaxVertexBindings = 32;
inline constexpr uint32_t kMaxLocations = 32;
inline constexpr uint32_t kMaxClipCullDistances = 8;
inline constexpr uint32_t kMaxPatchVertices = 32;
inline constexpr uint32_t kMaxTessellationLevel = 64;
inline constexpr uint32_t kMaxGeometryVertices = 1024;
inline constexpr uint32_t kMaxGeometryInvocations = 32;
inline constexpr uint32_t kMaxStreams = 4;
inline constexpr uint32_t kMaxFeedbackBuffers = 4;
inline constexpr uint32_t kMaxMeshOutputs = 256;
inline constexpr uint32_t kMaxTaskPayloadBytes = 16384;
inline constexpr uint32_t kMaxWorkgroupInvocations = 1024;
inline constexpr uint32_t kMaxSharedBytes = 65536;

inline constexpr uint32_t kMaxViewports = 16;
inline constexpr uint32_t kMaxColorAttachments = 8;
inline constexpr float kMaxPointSize = 256.0f;
inline constexpr float kMaxLineWidth = 255.0f;

}  // namespace scoria
