// The scene that the ray benchmarks trace: 60 instances of a mesh of 250,000 triangles, on a floor.
// vulkan.cpp traces it on a driver, and embree.cpp with Embree.
#pragma once

#include <vector>

#include "bench/measure.h"

namespace bench {

inline constexpr uint32_t kRayWidth = 960;
inline constexpr uint32_t kRayHeight = 540;

struct RayMesh {
  /// Their w is padding.
  std::vector<kit::Vec4> vertices;
  std::vector<uint32_t> indices;
};

struct RayScene {
  /// `scale` multiplies the mesh's triangles.
  explicit RayScene(uint32_t scale);

  RayMesh mesh;
  std::vector<VkTransformMatrixKHR> placements;
  /// It is one more instance, after those of the mesh.
  RayMesh floor;
};

/// How rays are traced, where there is a choice.
enum class Tracing { ByQuery, ByPipeline };

// Each program defines these two, and shares `benchmarks`.
Measurement measureTracing(const Plan& plan, Tracing tracing, uint32_t bounces);
Measurement measureBuilding(const Plan& plan);

}  // namespace bench
