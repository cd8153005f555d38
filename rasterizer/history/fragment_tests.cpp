#include "rasterizer/history/fragment_tests.h"

#include <algorithm>

#include "rasterizer/history/pixel_coverage.h"
#include "rasterizer/history/report.h"
#include "rasterizer/history/stored_values.h"
#include "rasterizer/tiles/depth_test.h"

namespace scoria::raster {
namespace {

/// By the tiles' own comparison. Floats keep even 24-bit depths apart and in order.
bool holds(double a, VkCompareOp op, double b) {
  const auto quadOf = [](double value) {
    return baseline::splat<baseline::VectorOf<float, 4>>(static_cast<float>(value));
  };
  return baseline::compare(op, quadOf(a), quadOf(b))[0] != 0;
}

/// With every digit, since depths that fight differ only in the last.
std::string describe(double a, VkCompareOp op, double b) {
  // In the order of VkCompareOp.
  static constexpr std::array kNames = {"NEVER",   "LESS",      "EQUAL",           "LESS_OR_EQUAL",
                                        "GREATER", "NOT_EQUAL", "GREATER_OR_EQUAL"};
  const char* name = static_cast<size_t>(op) < kNames.size() ? kNames[op] : kNames[0];
  return exactText(a) + " " + name + " " + exactText(b);
}

double storedIn(uint32_t plane, const TestedSample& sample) {
  const auto found = std::ranges::find(sample.stored, nameOfPlane(plane), &NamedValue::name);
  return found != sample.stored.end() ? found->components.at(0) : 0.0;
}

}  // namespace

bool passesDepthTest(const PreparedState& state, const TestedSample& sample) {
  return holds(sample.depth, state.tests.depthCompare, storedIn(kDepthPlane, sample));
}

Verdict runTests(const PreparedState& state, const TestedSample& sample) {
  const PreparedTests& tests = state.tests;
  const double storedDepth = storedIn(kDepthPlane, sample);
  if (tests.testsBounds) {
    const double units = depthUnitsOf(tests.depthFormat);
    for (const auto& [op, bound] :
         {std::pair(VK_COMPARE_OP_GREATER_OR_EQUAL, tests.bounds.lowest / units),
          std::pair(VK_COMPARE_OP_LESS_OR_EQUAL, tests.bounds.highest / units)}) {
      if (!holds(storedDepth, op, bound))
        return {Outcome::DepthBounds, describe(storedDepth, op, bound)};
    }
  }
  if (tests.testsStencil) {
    const DepthStencilState& api = state.api->depthStencil;
    const VkStencilOpState& face = sample.isFrontFacing ? api.front : api.back;
    const uint32_t mask = face.compareMask & 0xff;
    const uint32_t reference = sample.stencilReference.value_or(face.reference) & mask;
    const uint32_t stored = static_cast<uint32_t>(storedIn(kStencilPlane, sample)) & mask;
    if (!holds(reference, face.compareOp, stored)) {
      return {Outcome::Stencil, describe(reference, face.compareOp, stored)};
    }
  }
  if (passesDepthTest(state, sample)) return {};
  return {Outcome::Depth, describe(sample.depth, tests.depthCompare, storedDepth)};
}

}  // namespace scoria::raster
