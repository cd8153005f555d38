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
using Samplers = ProcessWide<Numbering<SamplerState>>;

}  // namespace

uint32_t internViewState(const ViewState& state) { return Views()->numberOf(state); }
uint32_t internSamplerState(const SamplerState& state) { return Samplers()->numberOf(state); }
ViewState viewState(uint32_t number) { return Views()->stateOf(number); }
SamplerState samplerState(uint32_t number) { return Samplers()->stateOf(number); }

}  // namespace scoria
