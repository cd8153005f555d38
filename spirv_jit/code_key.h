// What all generated code depends on besides its own source.
#pragma once

#include <array>

#include "common/hash.h"
#include "common/settings.h"

namespace scoria::jit {

/// The start of every cache key: the driver's build, and the settings that change code.
inline Hash compilerKey() {
  const std::array<uint32_t, 4> options = {static_cast<uint32_t>(settings().isa),
                                           settings().tier == Tier::First,
                                           settings().timeoutMs != 0, settings().debug.bounds};
  return hashBytes(std::as_bytes(std::span(options)), buildHash());
}

/// Listings come from compiling, so asking for one bypasses the caches.
inline bool mayUseCaches() {
  const DebugFlags& debug = settings().debug;
  return !debug.spirv && !debug.ir && !debug.llvm && !debug.assembly;
}

}  // namespace scoria::jit
