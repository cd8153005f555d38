#include "common/compressed/tile_cache.h"

#include <algorithm>
#include <cstring>

#include "common/compressed/codecs.h"
#include "common/limits.h"

namespace scoria {
namespace {

constexpr uint32_t kTileSize = 32;
/// No block is smaller than 4x4 texels, nor larger than 16 bytes.
constexpr size_t kMaxBlocksAcross = kTileSize / 4 + 1;
constexpr size_t kMaxBlockBytes = 16;

/// A copy of the blocks of one tile. What is hashed is then what is decoded, even if the
/// application writes to the image meanwhile.
class TileBlocks {
 public:
  explicit TileBlocks(const TileSource& source)
      : format_(formatInfo(source.format)), layout_(format_) {
    content_.format = source.format;
    content_.columns = std::min(source.columns, layout_.columns + 1);
    content_.rows = std::min(source.rows, layout_.rows + 1);
    for (size_t y = 0; y < content_.rows; ++y) {
      std::memcpy(&content_.bytes[y * rowBytes()], source.blocks + y * source.rowPitchBytes,
                  rowBytes());
    }
  }

  Hash hash() const {
    const size_t used = offsetof(Content, bytes) + content_.rows * rowBytes();
    return hashBytes(std::as_bytes(std::span(&content_, 1)).first(used));
  }

  DecodedTile decode() const {
    const size_t blockRowBytes = size_t{format_.blockHeight} * layout_.rowPitchBytes;
    const size_t blockBytesAcross = size_t{format_.blockWidth} * layout_.texelBytes;
    auto texels =
        std::make_shared<std::byte[]>((layout_.rows + 1) * blockRowBytes + kOverreadBytes);
    codecs::Decoder* decodeBlock = codecs::decoderOf(format_);
    const std::byte* block = content_.bytes.data();
    for (size_t y = 0; y < content_.rows; ++y) {
      for (size_t x = 0; x < content_.columns; ++x, block += format_.texelBytes) {
        decodeBlock(
            block, format_,
            {texels.get() + y * blockRowBytes + x * blockBytesAcross, layout_.rowPitchBytes});
      }
    }
    return texels;
  }

 private:
  struct Content {
    VkFormat format;
    uint32_t columns;
    uint32_t rows;
    std::array<std::byte, kMaxBlocksAcross * kMaxBlocksAcross * kMaxBlockBytes> bytes;
  };

  size_t rowBytes() const { return size_t{content_.columns} * format_.texelBytes; }

  const FormatInfo& format_;
  DecodedTileLayout layout_;
  Content content_;
};

}  // namespace

DecodedTileLayout::DecodedTileLayout(const FormatInfo& compressed)
    : texelBytes(formatInfo(compressed.decodedFormat).texelBytes) {
  // Tiles of large texels are half as high, so that all tiles take about the same memory.
  columns = kTileSize / compressed.blockWidth;
  rows = (texelBytes > 4 ? kTileSize / 2 : kTileSize) / compressed.blockHeight;
  width = columns * compressed.blockWidth;
  height = rows * compressed.blockHeight;
  rowPitchBytes = (width + compressed.blockWidth) * texelBytes;
}

DecodedTile TileCache::find(const TileSource& source) {
  std::call_once(allocated_, [this] { sets_ = std::make_unique<Set[]>(setCount_); });
  const TileBlocks blocks(source);
  const Hash hash = blocks.hash();
  Set& set = sets_[hash.low % setCount_];
  const std::scoped_lock lock(set.mutex);
  size_t way = std::ranges::find(set.hashes, hash) - set.hashes.begin();
  if (way == kWays) {
    way = set.additions < kWays ? set.additions : (hash.high + set.additions) % kWays;
    set.tiles[way] = blocks.decode();
    set.hashes[way] = hash;
    ++set.additions;
  }
  return set.tiles[way];
}

const std::byte* TileLookaside::add(TileCache& cache, const TileSource& source) {
  const std::byte* texels = held.emplace_back(cache.find(source)).get();
  ++heldCount;
  entries[indexOf(reinterpret_cast<uint64_t>(source.blocks))] = {source.blocks, texels,
                                                                 source.format};
  return texels;
}

void TileLookaside::forget() {
  if (held.empty()) return;
  entries.fill({});
  held.clear();
  heldCount = 0;
}

}  // namespace scoria
