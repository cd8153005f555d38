// The shaders that this process compiled last, up to 2 MiB of them. A program that destroys a
// pipeline and makes it again finds them here, with or without a disk. Any thread may call these.
#pragma once

#include <optional>

#include "spirv_jit/cache/code_cache.h"

namespace scoria::jit {

std::optional<Blob> findRecent(const Hash& key);
void storeRecent(const Hash& key, Blob blob);

}  // namespace scoria::jit
