// How a routine finds the texels of a compressed image: see common/compressed/tile_cache.h.
#pragma once

#include "spirv_jit/routines/image/level.h"

namespace scoria::jit {

/// Starts a routine that reads a compressed image. Later in it, no tile is let go.
void limitHeldTiles(ir::Builder& builder, ir::Value thread);

/// The address of each active lane's texel in its decoded tile. The other lanes get a texel of some
/// tile. The place must be in range in every lane.
ir::Value findDecodedTexel(ir::Builder& builder, const ImageLevel& level, const TexelPlace& place);

}  // namespace scoria::jit
