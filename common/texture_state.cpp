#include "common/texture_state.h"

#include <bit>
#include <map>
#include <type_traits>

#include "common/format.h"
#include "common/log.h"
#include "common/process_wide.h"

namespace scoria {
namespace {

/// Numbers distinct states, from `first` to before `end`.
class Numbering {
 public:
  Numbering(uint32_t first, uint32_t end) : first_(first), end_(end) {}

  uint32_t numberOf(const ViewState& state) {
    if (const auto found = numbers_.find(keyOf(state)); found != numbers_.end()) {
      return found->second;
    }
    const uint32_t number = states_.empty() ? first_ : states_.rbegin()->first + 1;
    if (!claim(state, number)) {
      throw Error(VK_ERROR_OUT_OF_HOST_MEMORY, "too many distinct kinds of view");
    }
    return number;
  }

  /// Returns whether `number` now stands for `state`.
  bool claim(const ViewState& state, uint32_t number) {
    if (number < first_ || number >= end_) return false;
    if (keyOf(states_.emplace(number, state).first->second) != keyOf(state)) return false;
    numbers_.emplace(keyOf(state), number);
    return true;
  }

  /// A number that was never given out, as in a damaged descriptor, is that of the null state.
  ViewState stateOf(uint32_t number) const {
    const auto found = states_.find(number);
    return found != states_.end() ? found->second : ViewState();
  }

 private:
  static_assert(std::has_unique_object_representations_v<ViewState>);
  using Key = std::array<uint32_t, sizeof(ViewState) / sizeof(uint32_t)>;
  static Key keyOf(const ViewState& state) { return std::bit_cast<Key>(state); }

  uint32_t first_;
  uint32_t end_;
  std::map<Key, uint32_t> numbers_;
  std::map<uint32_t, ViewState> states_;
};

constexpr uint32_t kFirstReplayableView = 1u << (kTextureStateBits - 1);

struct ViewNumbers {
  /// The descriptor of a texel buffer comes from no object that a capture could keep a number for.
  /// So those states are numbered first, in a fixed order.
  ViewNumbers() {
    for (const FormatInfo& format : allFormats()) {
      for (const uint32_t isSparse : {0, 1}) {
        plain.numberOf({.format = format.format, .singleLevel = 1, .isSparse = isSparse});
      }
    }
  }

  Numbering plain{1, kFirstReplayableView};
  Numbering replayable{kFirstReplayableView, 1u << kTextureStateBits};
};

using Views = ProcessWide<ViewNumbers>;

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

uint32_t internViewState(const ViewState& state) { return Views()->plain.numberOf(state); }

uint32_t internReplayableViewState(const ViewState& state, uint32_t captured) {
  if (captured == 0) return Views()->replayable.numberOf(state);
  if (Views()->replayable.claim(state, captured)) return captured;
  throw Error(VK_ERROR_INVALID_OPAQUE_CAPTURE_ADDRESS, "the capture data is of another view");
}

ViewState viewState(uint32_t number) {
  const Views views;
  return (number < kFirstReplayableView ? views->plain : views->replayable).stateOf(number);
}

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
