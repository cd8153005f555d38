#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace scoria::fuzz {

using Words = std::vector<uint32_t>;

/// A copy of a SPIR-V module with a few faults in it, chosen by `seed`. Most leave the
/// instructions' lengths right and their ids defined, so that the damage reaches past the parser's
/// first checks.
Words mutate(std::span<const uint32_t> module, uint32_t seed);

}  // namespace scoria::fuzz
