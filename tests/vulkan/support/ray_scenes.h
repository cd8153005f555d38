// Small scenes for the tests of ray tracing.
#pragma once

#include "examples/kit/ray_pipeline.h"
#include "tests/vulkan/support/fixture.h"

namespace test {

/// A triangle at each of these z, around the z axis and wide enough for any test's rays. A ray
/// along +z meets its front.
inline Geometry walls(Device& device, const std::vector<float>& depths,
                      VkGeometryFlagsKHR flags = VK_GEOMETRY_OPAQUE_BIT_KHR) {
  std::vector<Vec3> corners;
  for (const float z : depths) corners.insert(corners.end(), {{-1, -1, z}, {-1, 3, z}, {3, -1, z}});
  return triangles(device, std::as_bytes(std::span(corners)), sizeof(Vec3), {}, flags);
}

/// A top-level structure with one instance of a geometry.
inline AccelerationStructure sceneOf(Device& device, const Geometry& geometry) {
  return buildStructure(device,
                        {instances(device, {instanceOf(buildStructure(device, {geometry}))})});
}

}  // namespace test
