// Acceleration structures. The device must have been made with `DeviceInfo::rays`.
#pragma once

#include "examples/kit/commands.h"
#include "examples/kit/maths.h"

namespace kit {

/// A buffer that may also hold geometry, a structure or a shader binding table, and its address.
struct RayBuffer : Buffer {
  VkDeviceAddress address = 0;
};

RayBuffer createRayBuffer(Device& device, size_t bytes, const void* content = nullptr);

struct Geometry {
  VkAccelerationStructureGeometryKHR description{};
  uint32_t primitiveCount = 0;
  /// The vertices, AABBs or instances. Change them, and then update the structure.
  RayBuffer data;
};

// Each of these copies what it is given.
/// Each vertex starts with three floats. Without indices, every three vertices are a triangle.
Geometry triangles(Device& device, std::span<const std::byte> vertices, uint32_t strideBytes,
                   std::span<const uint32_t> indices = {},
                   VkGeometryFlagsKHR flags = VK_GEOMETRY_OPAQUE_BIT_KHR);
Geometry aabbs(Device& device, const std::vector<VkAabbPositionsKHR>& boxes);
Geometry instances(Device& device, const std::vector<VkAccelerationStructureInstanceKHR>& list);

struct AccelerationStructure {
  VkAccelerationStructureKHR handle{};
  VkDeviceAddress address = 0;
  RayBuffer buffer;
};

/// With nothing in it yet.
AccelerationStructure createStructure(Device& device, VkAccelerationStructureTypeKHR type,
                                      size_t bytes);

/// A structure, and all that it takes to build it any number of times.
class StructureBuilder {
 public:
  /// Instances make a top-level structure.
  StructureBuilder(Device& device, const std::vector<Geometry>& geometries,
                   VkBuildAccelerationStructureFlagsKHR flags =
                       VK_BUILD_ACCELERATION_STRUCTURE_PREFER_FAST_TRACE_BIT_KHR);

  /// Includes a barrier, so what follows sees the result.
  void record(const Commands& commands, VkBuildAccelerationStructureModeKHR mode =
                                            VK_BUILD_ACCELERATION_STRUCTURE_MODE_BUILD_KHR) const;

  AccelerationStructure structure;

 private:
  Device& device_;
  VkAccelerationStructureBuildGeometryInfoKHR info_;
  std::vector<VkAccelerationStructureGeometryKHR> geometries_;
  std::vector<VkAccelerationStructureBuildRangeInfoKHR> ranges_;
};

/// Builds a structure once, and waits.
AccelerationStructure buildStructure(Device& device, const std::vector<Geometry>& geometries);

/// Scales, then turns about the y axis, then moves.
VkTransformMatrixKHR placement(Vec3 position, float scale = 1, float turnRadians = 0);

/// An instance that every ray can see.
VkAccelerationStructureInstanceKHR instanceOf(const AccelerationStructure& structure,
                                              const VkTransformMatrixKHR& transform = placement({}),
                                              uint32_t firstHitGroup = 0);

Binding traced(const AccelerationStructure& structure);

}  // namespace kit
