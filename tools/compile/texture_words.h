// The value of --texture: a view and a sampler, in a few words.
#pragma once

#include <string_view>

#include "common/texture_state.h"

namespace scoria::tools {

struct Texture {
  ViewState view = {.singleLevel = 1};
  SamplerState sampler;
};

/// Reads words such as "R8G8B8A8_UNORM,linear,clamp". Throws std::invalid_argument, which says what
/// is amiss.
Texture parseTexture(std::string_view words);

}  // namespace scoria::tools
