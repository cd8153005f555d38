#include "rasterizer/tiles/depth_loops.h"

SCORIA_BEGIN_KERNELS
namespace {

/// Stands for whichever comparison the test has, in a loop that also clamps its depths.
constexpr VkCompareOp kAnyOp = VK_COMPARE_OP_ALWAYS;

template <DepthFormat kFormat, VkCompareOp kOp, bool kOneSample>
struct EarlyLoop {
  [[gnu::noinline]] static void run(const DepthTest& shared, const ShapeDepths& depths,
                                    BlockList& list) {
    constexpr uint32_t kPatches = kLanes / kRegisterLanes;
    // A copy, which the compiler knows that no store to the attachment changes.
    const DepthTest test = shared;
    const VkCompareOp op = kOp == kAnyOp ? test.op : kOp;
    const uint32_t samples = kOneSample ? 1 : test.samples;
    for (size_t i = 0, count = list.count; i < count; ++i) {
      const uint32_t block = blockOf(list.candidates[i]);
      const uint32_t lane = laneOf(list.candidates[i]);
      const DepthPlane plane = depths.planeOf(lane);
      std::array<Floats, kPatches> atFirst;
#pragma GCC unroll 4
      for (uint32_t patch = 0; patch < kPatches; ++patch) {
        atFirst[patch] = plane.over<Floats>(block, patch * kRegisterLanes);
      }
      for (uint32_t sample = 0; sample < samples; ++sample) {
        const uint32_t lanes = list.covered[sample][i];
        const float toSample = depths.toSample[sample][lane];
        uint32_t passed = 0;
#pragma GCC unroll 4
        for (uint32_t patch = 0; patch < kPatches; ++patch) {
          Floats depth = kOneSample ? atFirst[patch] : atFirst[patch] + toSample;
          if (kOp == kAnyOp) depth = clamp(depth, test.range);
          passed |= test.apply<kFormat>(op, block, patch * kRegisterLanes, sample, depth, lanes);
        }
        list.passed[sample][i] = passed;
      }
    }
  }
};

template <DepthFormat kFormat, VkCompareOp kOp, bool kOneSample>
struct LateLoop {
  template <size_t kCount>
  SCORIA_INLINE uint32_t operator()(const PatchSample<kCount>& patch) const {
    return test.apply<kFormat>(kOp == kAnyOp ? test.op : kOp, patch.block, patch.first,
                               patch.sample, patch.depths, patch.lanes);
  }

  [[gnu::noinline]] static void run(const DepthTest& shared, const ShadedPackets& shaded) {
    const LateLoop loop = {shared};
    testPackets<kRegisterLanes>(loop.test, kOneSample ? 1 : shared.samples, ShadedPackets(shaded),
                                loop);
  }

  DepthTest test;
};

template <template <DepthFormat, VkCompareOp, bool> class Loop, DepthFormat kFormat,
          bool kOneSample>
auto loopFor(VkCompareOp op) {
  switch (op) {
    case VK_COMPARE_OP_LESS: return Loop<kFormat, VK_COMPARE_OP_LESS, kOneSample>::run;
    case VK_COMPARE_OP_EQUAL: return Loop<kFormat, VK_COMPARE_OP_EQUAL, kOneSample>::run;
    case VK_COMPARE_OP_LESS_OR_EQUAL:
      return Loop<kFormat, VK_COMPARE_OP_LESS_OR_EQUAL, kOneSample>::run;
    case VK_COMPARE_OP_GREATER: return Loop<kFormat, VK_COMPARE_OP_GREATER, kOneSample>::run;
    case VK_COMPARE_OP_GREATER_OR_EQUAL:
      return Loop<kFormat, VK_COMPARE_OP_GREATER_OR_EQUAL, kOneSample>::run;
    default: return Loop<kFormat, kAnyOp, kOneSample>::run;
  }
}

template <template <DepthFormat, VkCompareOp, bool> class Loop, DepthFormat kFormat>
auto loopFor(const DepthTest& test, VkCompareOp op) {
  return test.samples == 1 ? loopFor<Loop, kFormat, true>(op) : loopFor<Loop, kFormat, false>(op);
}

template <template <DepthFormat, VkCompareOp, bool> class Loop>
auto loopFor(const DepthTest& test, VkCompareOp op) {
  switch (test.format) {
    case DepthFormat::Unorm16: return loopFor<Loop, DepthFormat::Unorm16>(test, op);
    case DepthFormat::Unorm24: return loopFor<Loop, DepthFormat::Unorm24>(test, op);
    default: return loopFor<Loop, DepthFormat::Float>(test, op);
  }
}

}  // namespace

void testDepths(const DepthTest& test, const ShapeDepths& depths, BlockList& list) {
  loopFor<EarlyLoop>(test, depths.needsClamp ? kAnyOp : test.op)(test, depths, list);
}

void testDepths(const DepthTest& test, const ShadedPackets& shaded) {
  loopFor<LateLoop>(test, test.op)(test, shaded);
}

SCORIA_END_KERNELS
