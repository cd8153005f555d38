#include "rasterizer/geometry/topology.h"

#include <algorithm>
#include <array>
#include <numeric>

#include "common/limits.h"

namespace scoria::raster {

Topology::Topology(VkPrimitiveTopology kind, uint32_t patchVertices,
                   VkProvokingVertexModeEXT provoking, bool keepsAdjacency)
    : kind_(kind),
      lastProvokes_(provoking == VK_PROVOKING_VERTEX_MODE_LAST_VERTEX_EXT),
      keepsAdjacency_(keepsAdjacency) {
  struct Row {
    uint8_t span;
    uint8_t stride;
    uint8_t mainCorners;
  };
  // In the order of VkPrimitiveTopology.
  static constexpr std::array<Row, 10> kRows = {{
      {1, 1, 1},  // points
      {2, 2, 2},  // line list
      {2, 1, 2},  // line strip
      {3, 3, 3},  // triangle list
      {3, 1, 3},  // triangle strip
      {3, 1, 3},  // triangle fan
      {4, 4, 2},  // line list with adjacency
      {4, 1, 2},  // line strip with adjacency
      {6, 6, 3},  // triangle list with adjacency
      {6, 2, 3},  // triangle strip with adjacency
  }};
  if (static_cast<size_t>(kind) >= kRows.size()) {
    span_ = stride_ = cornerCount_ = std::clamp(patchVertices, 1u, kMaxPatchVertices);
    return;
  }
  const Row& row = kRows[kind];
  span_ = row.span;
  stride_ = row.stride;
  cornerCount_ = keepsAdjacency ? row.span : row.mainCorners;
}

inline uint32_t* Topology::assembleOne(uint32_t i, uint32_t total, uint32_t base,
                                       uint32_t* corners) const {
  const uint32_t v = base + i * stride_;
  const uint32_t odd = i % 2;
  const auto put = [&](auto... vertices) {
    ((*corners++ = vertices), ...);
    return corners;
  };
  switch (kind_) {
    case VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP:
      return lastProvokes_ ? put(v + odd, v + 1 - odd, v + 2) : put(v, v + 1 + odd, v + 2 - odd);
    case VK_PRIMITIVE_TOPOLOGY_TRIANGLE_FAN:
      return lastProvokes_ ? put(base, v + 1, v + 2) : put(v + 1, v + 2, base);
    case VK_PRIMITIVE_TOPOLOGY_LINE_LIST_WITH_ADJACENCY:
    case VK_PRIMITIVE_TOPOLOGY_LINE_STRIP_WITH_ADJACENCY:
      return keepsAdjacency_ ? put(v, v + 1, v + 2, v + 3) : put(v + 1, v + 2);
    case VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST_WITH_ADJACENCY:
      return keepsAdjacency_ ? put(v, v + 1, v + 2, v + 3, v + 4, v + 5) : put(v, v + 2, v + 4);
    case VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP_WITH_ADJACENCY: {
      const uint32_t before = i == 0 ? v + 1 : v - 2;
      const uint32_t after = i + 1 == total ? v + 5 : v + 6;
      std::array six = {v, before, v + 2, after, v + 4, v + 3};
      if (odd != 0 && !lastProvokes_) six = {v, v + 3, v + 4, after, v + 2, before};
      if (odd != 0 && lastProvokes_) six = {v + 2, before, v, v + 3, v + 4, after};
      return keepsAdjacency_ ? std::ranges::copy(six, corners).out : put(six[0], six[2], six[4]);
    }
    default: std::iota(corners, corners + span_, v); return corners + span_;
  }
}

uint32_t* Topology::assemble(uint32_t first, uint32_t end, uint32_t total, uint32_t base,
                             uint32_t* corners) const {
  if (isPlainList()) {
    uint32_t* last = corners + size_t{end - first} * span_;
    std::iota(corners, last, base + first * span_);
    return last;
  }
  const Topology self = *this;
  for (uint32_t i = first; i < end; ++i) corners = self.assembleOne(i, total, base, corners);
  return corners;
}

}  // namespace scoria::raster
