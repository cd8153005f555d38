#include "common/texture_state.h"

#include <bit>
#include <map>
#include <type_traits>
#include <vector>

#include "common/log.h"
#include "common/process_wide.h"

namespace scoria {
namespace {

/// Numbers distinct states from 1 up.
template <typename State>
class Numbering {
 public:
  uint32_t numberOf(const State& state) {
    const auto key = std::bit_cast<Key>(state);
    if (const auto found = numbers_.find(key); found != numbers_.end()) return found->second;
    const auto number = static_cast<uint32_t>(states_.size());
    if (number >> kTextureStateBits != 0) {
      throw Error(VK_ERROR_OUT_OF_HOST_MEMORY, "too many distinct kinds of view or sampler");
    }
    states_.push_back(state);
    numbers_.emplace(key, number);
    return number;
  }

  /// A number that was never given out, as in a damaged descriptor, is that of the null state.
  State stateOf(uint32_t number) const { return states_[number < states_.size() ? number : 0]; }

 private:
  static_assert(std::has_unique_object_representations_v<State>);
  using Key = std::array<uint32_t, sizeof(State) / sizeof(uint32_t)>;

  std::map<Key, uint32_t> numbers_;
  std::vector<State> states_{State{}};
};

using Views = ProcessWide<Numbering<ViewState>>;

/// A sampler's number has a digit for each member, in a mixed radix. This calls
/// `digit(member, lowest value, count of values)` for each, from the least significant. Vulkan
/// fixes all but the filters under a Y'CbCr conversion, which is what makes the numbers fit.
template <typename Digit>
constexpr void forEachDigit(SamplerState& state, Digit digit) {
  digit(state.magFilter, 0, 2);
  digit(state.minFilter, 0, 2);
  digit(state.mipmapMode, 0, 2);
  if (SamplerState::Ycbcr& ycbcr = state.ycbcr; ycbcr.enabled != 0) {
    digit(ycbcr.model, 0, 5);
    digit(ycbcr.range, 0, 2);
    for (auto& source : ycbcr.swizzle) digit(source, VK_COMPONENT_SWIZZLE_ZERO, 6);
    for (auto& offset : ycbcr.chromaOffset) digit(offset, 0, 2);
    digit(ycbcr.chromaFilter, 0, 2);
    return;
  }
  for (auto& mode : state.addressModes) digit(mode, 0, 5);
  digit(state.compareOp, 0, 8);
  digit(state.reduction, 0, 3);
  digit(state.anisotropic, 0, 2);
  digit(state.unnormalized, 0, 2);
  digit(state.nonSeamlessCube, 0, 2);
}

constexpr uint32_t countStatesLike(SamplerState state) {
  uint32_t count = 1;
  forEachDigit(state, [&](auto&, uint32_t, uint32_t values) { count *= values; });
  return count;
}

constexpr uint32_t kFirstPlainSampler = 1;
constexpr uint32_t kFirstYcbcrSampler = kFirstPlainSampler + countStatesLike({});
static_assert(kFirstYcbcrSampler + countStatesLike({.ycbcr = {.enabled = 1}}) <=
              1u << kTextureStateBits);

}  // namespace

uint32_t internViewState(const ViewState& state) { return Views()->numberOf(state); }
ViewState viewState(uint32_t number) { return Views()->stateOf(number); }

uint32_t internSamplerState(const SamplerState& state) {
  uint32_t number = state.ycbcr.enabled != 0 ? kFirstYcbcrSampler : kFirstPlainSampler;
  uint32_t weight = 1;
  SamplerState members = state;
  forEachDigit(members, [&](auto member, uint32_t lowest, uint32_t values) {
    number += (static_cast<uint32_t>(member) - lowest) % values * weight;
    weight *= values;
  });
  return number;
}

SamplerState samplerState(uint32_t number) {
  SamplerState state;
  if (number < kFirstPlainSampler) return state;
  const bool isYcbcr = number >= kFirstYcbcrSampler;
  state.ycbcr.enabled = isYcbcr ? 1 : 0;
  if (isYcbcr) state.addressModes.fill(VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE);
  uint32_t digits = number - (isYcbcr ? kFirstYcbcrSampler : kFirstPlainSampler);
  forEachDigit(state, [&]<typename Member>(Member& member, uint32_t lowest, uint32_t values) {
    member = static_cast<Member>(lowest + digits % values);
    digits /= values;
  });
  return state;
}

}  // namespace scoria
