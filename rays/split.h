// Splits a set of primitives in two, by the binned surface area heuristic (SAH).
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <span>

#include "rays/bounds.h"
#include "rays/jobs.h"
#include "rays/structure.h"

namespace scoria::rays {

/// A primitive while the tree is built: its bounds, with its id in their spare lanes.
class Reference {
 public:
  Reference(const Bounds& bounds, PrimitiveId id) {
    // Areas must not overflow. Only the hierarchy comes from these bounds, and not its boxes.
    const Point limit = everywhere(1e18f);
    bounds_ = {min(max(bounds.low, -limit), limit), min(max(bounds.high, -limit), limit)};
    bounds_.low[3] = std::bit_cast<float>(id.geometryWord);
    bounds_.high[3] = std::bit_cast<float>(id.primitive);
  }

  const Bounds& bounds() const { return bounds_; }
  PrimitiveId id() const {
    return {std::bit_cast<uint32_t>(+bounds_.low[3]), std::bit_cast<uint32_t>(+bounds_.high[3])};
  }
  /// Twice the centre, which spares a product.
  Point centre() const { return bounds_.low + bounds_.high; }

 private:
  Bounds bounds_;
};

/// Some neighbouring references. A split moves them to the same places in `spare`.
struct Range {
  Reference* references = nullptr;
  Reference* spare = nullptr;
  /// Where they lie among all the references.
  uint32_t first = 0;
  uint32_t count = 0;
  Bounds bounds;
  /// Around each `Reference::centre`, though not tightly.
  Bounds centres;

  /// Sets both bounds, as tight as can be.
  void measure();
};

struct Split {
  /// The lower half first. Neither is empty.
  std::array<Range, 2> halves;
  uint32_t axis = 0;
};

/// By the surface area heuristic, for leaves of `leafSize`, which is a power of two. Large ranges
/// use `jobs`, unless it is null. The result is the same either way.
Split splitByArea(const Range& range, uint32_t leafSize, const RunJobs* jobs);
/// Into halves of equal counts.
Split splitAtMedian(const Range& range);

}  // namespace scoria::rays
