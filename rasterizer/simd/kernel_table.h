// The members of `Kernels`, as one instruction set's build defines them.
#pragma once

#include "rasterizer/simd/kernels.h"
#include "rasterizer/simd/vectors.h"

SCORIA_BEGIN_KERNELS

void widenIndices(const std::byte* source, uint32_t indexBytes, std::span<uint32_t> target);
uint32_t findRestart(const std::byte* source, uint32_t indexBytes, uint32_t count,
                     uint32_t restartIndex);
IndexRange rangeOfIndices(std::span<const uint32_t> indices);
void mapIndices(const uint32_t* source, std::span<uint32_t> target, uint32_t scale, uint32_t shift);
void setUpTriangles(Setup& setup, uint32_t first, uint32_t count);
void setUpOutlines(Setup& setup, uint32_t first, uint32_t count);
void setUpLines(Setup& setup, uint32_t first, uint32_t count);
void setUpPoints(Setup& setup, uint32_t first, uint32_t count);
void binShapes(BinWriter& bins, const ShapeGroup& group);
std::unique_ptr<TileRenderer> makeTileRenderer(uint32_t samples);

extern const Kernels kKernels;

SCORIA_END_KERNELS
