#include "rasterizer/tiles/speculation.h"

#include <cstring>

namespace scoria::raster {

void Speculation::begin(const TileTarget& target, uint32_t samples) {
  const Surface& surface = target.surface(kDepthPlane);
  const PixelRect& pixels = target.pixels();
  const auto blockOf = [](int32_t pixel) { return static_cast<uint32_t>(pixel) / kBlockSize; };
  rowBytes_ = size_t{blockOf(pixels.maxX) - blockOf(pixels.minX) + 1} * kLanes * surface.texelBytes;
  rows_.clear();
  for (uint32_t sample = 0; sample < samples; ++sample) {
    for (uint32_t row = blockOf(pixels.minY); row <= blockOf(pixels.maxY); ++row) {
      rows_.push_back(
          surface.texel(blockOf(pixels.minX) * kBlockSize, row * kBlockSize, 0, sample));
    }
  }
  std::byte* saved = saved_.reserve(rows_.size() * rowBytes_);
  for (size_t i = 0; i < rows_.size(); ++i) std::memcpy(saved + i * rowBytes_, rows_[i], rowBytes_);
}

void Speculation::undo(const jit::Shader* shader) {
  failures_[placeOf(shader)] = shader;
  for (size_t i = 0; i < rows_.size(); ++i) {
    std::memcpy(rows_[i], saved_.data() + i * rowBytes_, rowBytes_);
  }
}

}  // namespace scoria::raster
