// The numbers that stand for the states of views and samplers.
#include <catch2/catch_test_macros.hpp>

#include "common/texture_state.h"
#include "tests/unit/support.h"

namespace scoria::test {
namespace {

TEST_CASE("Equal texture states, and only those, share a number", "[texture_state]") {
  const ViewState view{.format = VK_FORMAT_R8_UNORM};
  const uint32_t number = internViewState(view);
  CHECK(number != 0);
  CHECK(internViewState({}) != 0);
  CHECK(internViewState(view) == number);
  CHECK(internViewState({.format = VK_FORMAT_R8_UNORM, .tiled = 1}) != number);
  CHECK(viewState(number).format == VK_FORMAT_R8_UNORM);
  CHECK(viewState(UINT32_MAX).format == VK_FORMAT_UNDEFINED);
  CHECK(samplerState(internSamplerState({.minFilter = VK_FILTER_LINEAR})).minFilter ==
        VK_FILTER_LINEAR);
}

TEST_CASE("Every sampler state comes back from its number", "[texture_state]") {
  // 2^6 * 5^3 * 8 * 3 plain states, and 2^7 * 5 * 6^4 with a Y'CbCr conversion.
  constexpr uint32_t kStates = 192'000 + 829'440;
  for (uint32_t number = 1; number <= kStates; number += 97) {
    REQUIRE(internSamplerState(samplerState(number)) == number);
  }
  const SamplerState state = {
      .addressModes = {VK_SAMPLER_ADDRESS_MODE_MIRROR_CLAMP_TO_EDGE, VK_SAMPLER_ADDRESS_MODE_REPEAT,
                       VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER},
      .compareOp = VK_COMPARE_OP_ALWAYS,
      .reduction = VK_SAMPLER_REDUCTION_MODE_MAX,
      .nonSeamlessCube = 1};
  using Words = std::array<uint32_t, sizeof(SamplerState) / sizeof(uint32_t)>;
  CHECK(std::bit_cast<Words>(samplerState(internSamplerState(state))) ==
        std::bit_cast<Words>(state));
}

}  // namespace
}  // namespace scoria::test
