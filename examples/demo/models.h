// The demo's two surfaces, as functions of the unit square.
#pragma once

#include "examples/kit/mesh.h"

namespace demo {

/// A tube along a trefoil knot around the origin. u runs along it.
kit::Vertex knot(kit::Vec2 uv);

/// A plain below the knot, ringed by mountains.
kit::Vertex land(kit::Vec2 uv);

}  // namespace demo
