#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "common/format.h"
#include "common/surface.h"
#include "rasterizer/state/framebuffer.h"
#include "rasterizer/threads/scratch.h"

namespace scoria::raster {

/// The colour attachments, then depth and stencil.
inline constexpr uint32_t kDepthPlane = kMaxColorAttachments;
inline constexpr uint32_t kStencilPlane = kDepthPlane + 1;
inline constexpr uint32_t kPlaneCount = kStencilPlane + 1;

const Attachment& attachmentOf(const Rendering& rendering, uint32_t plane);
/// None if it names a colour attachment that no rendering can have.
std::optional<uint32_t> planeOf(const AttachmentClear& clear);

/// How a visit to a tile stands among the visits of one rendering.
struct TileVisit {
  /// It clears, and the last one resolves.
  bool first = false;
  bool last = false;
};

/// What comes between opening a tile and closing it.
enum class Drawing : uint8_t {
  None,
  Some,
  /// Likely to touch most blocks, in an order that the CPU's prefetcher cannot follow.
  AllOver,
};

/// One layer of one tile of every attachment. Tiles are drawn in place, so that each stays in cache
/// from its clear to its resolve; but a transient attachment that is visited only once is drawn in
/// scratch memory and never reaches its own. One thread may use it.
class TileTarget {
 public:
  explicit TileTarget(const Framebuffer& framebuffer) : framebuffer_(framebuffer) {}

  /// Call it after the framebuffer has changed.
  void forgetRendering() { prepared_ = false; }

  /// `tile` is a whole tile, and `strip` the rows of it to draw. Both may reach beyond the render
  /// area.
  void open(const PixelRect& tile, const PixelRect& strip, uint32_t layer, TileVisit visit,
            Drawing drawing);
  void clear(const AttachmentClear& clear);
  /// `isDepthTouched` tells whether a draw or a clear since `open` may have written depth.
  void close(bool isDepthTouched);

  const Framebuffer& framebuffer() const { return framebuffer_; }
  const PixelRect& tile() const { return tile_; }
  /// Those of the strip that lie in the render area. Other threads may be drawing the rest.
  const PixelRect& pixels() const { return pixels_; }
  uint32_t layer() const { return layer_; }
  /// Slice 0 is the layer. Only the blocks of `pixels` may be touched.
  const Surface& surface(uint32_t plane) const { return surfaces_[plane]; }

 private:
  const Attachment& attachment(uint32_t plane) const {
    return attachmentOf(framebuffer_.rendering, plane);
  }
  void prepare();
  Surface scratchFor(uint32_t plane);
  void fill(const Surface& surface, uint32_t slice, const PixelRect& rect,
            const Texel& texel) const;

  const Framebuffer& framebuffer_;
  bool prepared_ = false;
  /// A bit for each attachment that is there.
  uint32_t planes_ = 0;
  std::array<Texel, kPlaneCount> clearTexels_{};

  PixelRect tile_;
  PixelRect pixels_;
  uint32_t layer_ = 0;
  /// A bit for each attachment.
  uint32_t toResolve_ = 0;
  /// A bit for each attachment that is drawn in a copy, which goes back when the tile closes: depth
  /// in rows, and a sparse attachment where the tile does not lie within one resident piece.
  uint32_t copied_ = 0;
  bool isDepthCleared_ = false;
  std::array<Surface, kPlaneCount> surfaces_;
  std::array<Scratch<std::byte>, kPlaneCount> scratch_;
};

}  // namespace scoria::raster
