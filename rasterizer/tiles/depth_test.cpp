#include "rasterizer/tiles/depth_test.h"

#include <cmath>

#include "rasterizer/simd/columns.h"

SCORIA_BEGIN_KERNELS

// Rounding never reverses the order of two values. So the sums of `DepthPlane`, taken at the
// corners of a shape's bounds, are its least and its greatest depth there exactly, and need no
// margin.
void ShapeDepths::measure(const DepthTest& test, const ShapesInTile& shapes) {
  uint32_t unclampedLanes = 0;
  for (uint32_t first = 0; first < shapes.count; first += kRegisterLanes) {
    const Columns words =
        loadColumns([&](uint32_t lane) { return &shapes.shapes[first + lane]->depth; });
    const auto depth = bitCast<Floats>(words.a);
    const auto slopeX = bitCast<Floats>(words.b);
    const auto slopeY = bitCast<Floats>(words.c);
    const Ints toX = load<Ints>(&shapes.toTileX[first]) + test.firstSampleX;
    const Ints toY = load<Ints>(&shapes.toTileY[first]) + test.firstSampleY;
    store(&atCorner[first], depth);
    store(&perX[first], slopeX);
    store(&perY[first], slopeY);
    store(&toTileX[first], toFloats(toX));
    store(&toTileY[first], toFloats(toY));

    const Floats left = toFloats(load<Ints>(&shapes.minX[first]) * kSubpixels + toX) * slopeX;
    const Floats right = toFloats(load<Ints>(&shapes.maxX[first]) * kSubpixels + toX) * slopeX;
    const Floats top = toFloats(load<Ints>(&shapes.minY[first]) * kSubpixels + toY) * slopeY;
    const Floats bottom = toFloats(load<Ints>(&shapes.maxY[first]) * kSubpixels + toY) * slopeY;
    Floats leastToSample{};
    Floats greatestToSample{};
    // Negative zero is what adds nothing to either zero.
    store(&toSample[0][first], floats(-0.0f));
    for (uint32_t sample = 1; sample < test.samples; ++sample) {
      const Floats change = test.sampleX[sample] * slopeX + test.sampleY[sample] * slopeY;
      store(&toSample[sample][first], change);
      leastToSample = min(leastToSample, change);
      greatestToSample = max(greatestToSample, change);
    }
    const Floats low = depth + (min(left, right) + min(top, bottom)) + leastToSample;
    const Floats high = depth + (max(left, right) + max(top, bottom)) + greatestToSample;

    // A plane that may overflow, or that is NaN, may have any depth.
    const Ints isTame = abs(depth) + abs(slopeX) + abs(slopeY) < 0x1p64f;
    store(&least[first], isTame ? low : floats(-INFINITY));
    store(&greatest[first], isTame ? high : floats(INFINITY));
    unclampedLanes |= laneBits(isTame & (low > test.range.lowest) & (high < test.range.highest))
                      << first;
  }
  needsClamp = (~unclampedLanes & ((1u << shapes.count) - 1)) != 0;
}

SCORIA_END_KERNELS
