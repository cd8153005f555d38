#include "rasterizer/tiles/tile_target.h"

#include <bit>
#include <optional>

#include "common/holes.h"
#include "common/prefetch.h"
#include "rasterizer/transfer/blit.h"
#include "rasterizer/transfer/copy.h"
#include "rasterizer/transfer/pieces.h"

namespace scoria::raster {
namespace {

Box boxOf(const PixelRect& rect, uint32_t slice = 0) {
  return {static_cast<uint32_t>(rect.minX), static_cast<uint32_t>(rect.minY), slice, rect.width(),
          rect.height()};
}

/// It leaves out what would not fit a first-level cache.
void prefetchTile(const Surface& surface, const PixelRect& pixels) {
  if (surface.samples > 1 || surface.texelBytes > 8) return;
  const Box box = boxOf(pixels);
  const uint32_t rowsAtOnce = surface.tiled ? kBlockSize : 1;
  for (uint32_t y = box.y; y < box.y + box.height; y += rowsAtOnce) {
    const auto row = reinterpret_cast<uintptr_t>(surface.texel(box.x, y));
    for (uint32_t offset = 0; offset < box.width * rowsAtOnce * surface.texelBytes;
         offset += kCacheLineBytes) {
      prefetchToWrite(row + offset);
    }
  }
}

/// One layer of a surface, in which at least the tile's texels lie where they are looked for. A
/// sparse surface has none if the tile lies in several pieces, or in a hole.
std::optional<Surface> layerHolding(Surface whole, const PixelRect& tile, uint32_t layer) {
  if (!whole.isSparse()) {
    whole.base = whole.texel(0, 0, layer);
    return whole;
  }
  const Box box = boxOf(tile & PixelRect::of({{}, {whole.width, whole.height}}), layer);
  const Piece piece = pieceAt(whole, box.x, box.y, layer);
  const Box local = piece.local(box);
  if (local.x + local.width > piece.surface.width ||
      local.y + local.height > piece.surface.height ||
      residencyOf(piece.bytes()) != Residency::Whole) {
    return std::nullopt;
  }
  whole.sparse = {};
  whole.base =
      piece.surface.texel(local.x, local.y, local.z) - (whole.texel(box.x, box.y) - whole.base);
  return whole;
}

}  // namespace

const Attachment& attachmentOf(const Rendering& rendering, uint32_t plane) {
  if (plane < kMaxColorAttachments) return rendering.colors[plane];
  return plane == kDepthPlane ? rendering.depth : rendering.stencil;
}

std::optional<uint32_t> planeOf(const AttachmentClear& clear) {
  if (clear.aspect != VK_IMAGE_ASPECT_COLOR_BIT) {
    return clear.aspect == VK_IMAGE_ASPECT_DEPTH_BIT ? kDepthPlane : kStencilPlane;
  }
  if (clear.colorAttachment >= kMaxColorAttachments) return std::nullopt;
  return clear.colorAttachment;
}

void TileTarget::prepare() {
  planes_ = 0;
  for (uint32_t plane = 0; plane < kPlaneCount; ++plane) {
    const Attachment& source = attachment(plane);
    surfaces_[plane] = {};
    if (source.surface.base == nullptr) continue;
    planes_ |= 1u << plane;
    clearTexels_[plane] =
        source.clear ? packTexel(source.surface.format, source.clearValue) : Texel{};
  }
  prepared_ = true;
}

/// A surface like the attachment's, whose tile in hand lies in scratch memory.
Surface TileTarget::scratchFor(uint32_t plane) {
  // The samples of a pixel are kept out of each other's cache sets.
  constexpr uint32_t kStaggerBytes = 5 * 64;
  Surface surface = attachment(plane).surface;
  surface.sparse = {};
  // Colour output is compiled for the attachment's own layout.
  surface.tiled |= plane == kDepthPlane;
  surface.rowPitchBytes = kTileSize * (surface.tiled ? kBlockSize : 1) * surface.texelBytes;
  surface.samplePitchBytes = kTileSize * kTileSize * surface.texelBytes + kStaggerBytes;
  surface.base = scratch_[plane].reserve(surface.samplePitchBytes * surface.samples);
  const Box tile = boxOf(tile_);
  surface.base -= surface.texel(tile.x, tile.y) - surface.base;
  return surface;
}

void TileTarget::open(const PixelRect& tile, const PixelRect& strip, uint32_t layer,
                      TileVisit visit, Drawing drawing) {
  if (!prepared_) prepare();
  tile_ = tile;
  pixels_ = strip & framebuffer_.area;
  layer_ = layer;
  toResolve_ = 0;
  copied_ = 0;
  isDepthCleared_ = visit.first && attachment(kDepthPlane).clear;
  for (uint32_t rest = planes_; rest != 0; rest &= rest - 1) {
    const auto plane = static_cast<uint32_t>(std::countr_zero(rest));
    const Attachment& source = attachment(plane);
    const bool inScratch = source.transient && visit.first && visit.last;
    const Surface& target = source.resolveTarget;
    const bool resolves =
        visit.last && source.resolveMode != VK_RESOLVE_MODE_NONE && target.base != nullptr;
    if (inScratch && drawing == Drawing::None &&
        (!resolves || target.format == source.surface.format)) {
      // Samples that are all the same resolve to that value.
      if (resolves) fill(target, layer, tile, clearTexels_[plane]);
      continue;
    }
    toResolve_ |= uint32_t{resolves} << plane;
    // The depth test works on blocks, so depth in rows is drawn in a copy.
    const bool needsBlocks =
        plane == kDepthPlane && !source.surface.tiled && drawing != Drawing::None;
    const std::optional<Surface> inPlace =
        inScratch || needsBlocks ? std::nullopt : layerHolding(source.surface, tile, layer);
    const bool isCopy = !inPlace && !inScratch;
    Surface& surface = surfaces_[plane];
    surface = inPlace ? *inPlace : scratchFor(plane);
    surface.slices = 1;
    copied_ |= uint32_t{isCopy} << plane;
    // Scratch memory is always filled, or what the thread drew before could show.
    if (visit.first && (source.clear || inScratch)) {
      fill(surface, 0, tile, clearTexels_[plane]);
    } else if (isCopy) {
      copyTexels(nullptr, surface, {pixels_.minX, pixels_.minY, 0}, source.surface,
                 boxOf(pixels_, layer));
    } else if (drawing == Drawing::AllOver) {
      prefetchTile(surface, pixels_);
    }
  }
}

void TileTarget::clear(const AttachmentClear& clear) {
  const std::optional<uint32_t> plane = planeOf(clear);
  if (!plane || (planes_ >> *plane & 1) == 0) return;
  const Surface& surface = surfaces_[*plane];
  fill(surface, 0, PixelRect::of(clear.rect.rect), packTexel(surface.format, clear.value));
}

void TileTarget::fill(const Surface& surface, uint32_t slice, const PixelRect& rect,
                      const Texel& texel) const {
  const PixelRect own = rect & pixels_;
  if (!own.empty()) fillTexels(nullptr, surface, boxOf(own, slice), texel);
}

void TileTarget::close(bool isDepthTouched) {
  for (uint32_t rest = copied_; rest != 0; rest &= rest - 1) {
    const auto plane = static_cast<uint32_t>(std::countr_zero(rest));
    if (plane == kDepthPlane && !isDepthCleared_ && !isDepthTouched) continue;
    copyTexels(nullptr, attachment(plane).surface,
               {pixels_.minX, pixels_.minY, static_cast<int32_t>(layer_)}, surfaces_[plane],
               boxOf(pixels_));
  }
  for (uint32_t rest = toResolve_; rest != 0; rest &= rest - 1) {
    const auto plane = static_cast<uint32_t>(std::countr_zero(rest));
    const Attachment& source = attachment(plane);
    // Seen from the tile's corner, since what lies before a scratch tile is not even readable.
    Surface tile = surfaces_[plane];
    const Box corner = boxOf(tile_);
    tile.base = tile.texel(corner.x, corner.y);
    Box box = boxOf(pixels_);
    box.x -= corner.x;
    box.y -= corner.y;
    tile.width = box.x + box.width;
    tile.height = box.y + box.height;
    resolve(nullptr, source.resolveTarget,
            {pixels_.minX, pixels_.minY, static_cast<int32_t>(layer_)}, tile, box,
            source.resolveMode, source.skipsTransferFunction);
  }
}

}  // namespace scoria::raster
