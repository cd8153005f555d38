#pragma once

#include "rays/structure.h"

namespace scoria::fuzz {

/// A top-level structure, in which a ray along +z from near the origin meets a triangle and an
/// AABB. Neither is opaque.
const rays::Header* rayScene();

}  // namespace scoria::fuzz
