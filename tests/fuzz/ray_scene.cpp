#include "tests/fuzz/ray_scene.h"

#include "rays/build.h"

namespace scoria::fuzz {
namespace {

using Bytes = std::vector<std::byte>;

Bytes buildOf(rays::ChildKind kind, const void* data, uint32_t count, uint32_t strideBytes) {
  const rays::BuildSizes sizes = rays::sizesFor(kind, count);
  Bytes structure(sizes.structureBytes);
  Bytes scratch(sizes.scratchBytes);
  const rays::Geometry geometry = {count, false, static_cast<const std::byte*>(data), strideBytes,
                                   &formatInfo(VK_FORMAT_R32G32B32_SFLOAT)};
  rays::build({kind, {geometry}, structure, scratch.data()}, rays::runInOrder);
  return structure;
}

VkAccelerationStructureInstanceKHR instanceOf(const Bytes& structure) {
  return {.transform = {{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}}},
          .mask = 0xff,
          .accelerationStructureReference = reinterpret_cast<uint64_t>(structure.data())};
}

}  // namespace

const rays::Header* rayScene() {
  constexpr std::array<float, 9> kCorners = {-1, -1, 8, 1, -1, 8, 0, 1, 8};
  constexpr VkAabbPositionsKHR kBox = {0, -1, 2, 1, 1, 9};
  static const Bytes triangle =
      buildOf(rays::ChildKind::Triangles, kCorners.data(), 1, 3 * sizeof(float));
  static const Bytes box = buildOf(rays::ChildKind::Aabb, &kBox, 1, sizeof(kBox));
  static const std::array instances = {instanceOf(triangle), instanceOf(box)};
  static const Bytes top =
      buildOf(rays::ChildKind::Instance, instances.data(), instances.size(), sizeof(instances[0]));
  return reinterpret_cast<const rays::Header*>(top.data());
}

}  // namespace scoria::fuzz
