// Vulkan "Depth Bounds Test", "Stencil Test" and "Depth Test", for one sample. The tile kernels
// keep only whether a sample passed them all, and hierarchical Z drops many before any test. This
// works out which test it fails, and writes nothing.
#pragma once

#include <optional>
#include <string>

#include "rasterizer/history/events.h"
#include "rasterizer/state/prepared_state.h"

namespace scoria::raster {

struct TestedSample {
  bool isFrontFacing = true;
  /// From `depthAt`.
  double depth = 0.0;
  /// The fragment shader's, if it writes one.
  std::optional<uint32_t> stencilReference;
  /// What the attachments hold.
  const NamedValues& stored;
};

struct Verdict {
  /// The first test that fails.
  Outcome outcome = Outcome::Passed;
  std::string comparison;
};

Verdict runTests(const PreparedState& state, const TestedSample& sample);
bool passesDepthTest(const PreparedState& state, const TestedSample& sample);

}  // namespace scoria::raster
