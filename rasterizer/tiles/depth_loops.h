// The common case of a depth test and no other. Each format and each usual comparison has loops of
// its own.
#pragma once

#include "rasterizer/tiles/shaded_packets.h"

SCORIA_BEGIN_KERNELS

/// Before the shader: tests the blocks in order, and fills in `list.passed`.
void testDepths(const DepthTest& test, const ShapeDepths& depths, BlockList& list);
/// After the shader: leaves each packet the samples that pass.
void testDepths(const DepthTest& test, const ShadedPackets& shaded);

SCORIA_END_KERNELS
