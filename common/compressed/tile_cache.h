// Compressed images stay compressed. Shaders read them from tiles of about 32x32 texels, which are
// decoded when they are first needed and found again by two lookups, as a CPU finds a page:
//
//   address of the blocks --TileLookaside--> texels       one a thread; generated code reads it
//            | miss                            ^
//   hash of the blocks -------TileCache--------+          shared and bounded; decodes on a miss
//
// The cache knows a tile by its content, so no write can make it stale. A lookaside knows it by its
// address, and forgets everything before each command.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>
#include <vector>

#include "common/format.h"
#include "common/hash.h"

namespace scoria {

/// A tile is decoded with one more column and row of blocks, so that it holds the whole of every
/// bilinear footprint that starts in it.
struct DecodedTileLayout {
  explicit DecodedTileLayout(const FormatInfo& compressed);

  /// In blocks, and in texels.
  uint32_t columns;
  uint32_t rows;
  uint32_t width;
  uint32_t height;
  /// Of the decoded texels.
  uint32_t texelBytes;
  uint32_t rowPitchBytes;
};

/// The compressed blocks from a tile's corner to the right and lower edges of its mip level.
struct TileSource {
  const std::byte* blocks;
  VkFormat format;
  uint32_t rowPitchBytes;
  uint32_t columns;
  uint32_t rows;
};

using DecodedTile = std::shared_ptr<const std::byte[]>;

/// Set-associative, with random replacement: a frame that needs more than it holds still finds some
/// of its tiles, where replacing the oldest would find none. Any thread may use it.
class TileCache {
 public:
  /// With tiles of 5 to 6 KiB, this many sets hold about 128 MiB.
  explicit TileCache(size_t sets = 3072) : setCount_(sets) {}

  DecodedTile find(const TileSource& source);

 private:
  static constexpr size_t kWays = 8;

  struct Set {
    std::mutex mutex;
    std::array<Hash, kWays> hashes;
    std::array<DecodedTile, kWays> tiles;
    uint32_t additions = 0;
  };

  size_t setCount_;
  std::once_flag allocated_;
  std::unique_ptr<Set[]> sets_;
};

/// The tiles that one thread has in use. They live until it forgets them, whatever the cache does.
struct TileLookaside {
  struct Entry {
    const std::byte* blocks = nullptr;
    const std::byte* texels = nullptr;
    VkFormat format = VK_FORMAT_UNDEFINED;
  };

  static constexpr uint32_t kEntryBits = 10;
  /// A routine that finds this many tiles held starts by forgetting them.
  static constexpr uint32_t kMaxHeld = 1024;

  /// Fibonacci hashing, of a number or of a Value of the IR.
  template <typename Address>
  static Address indexOf(Address blocks) {
    return blocks * uint64_t{0x9e37'79b9'7f4a'7c15} >> (64 - kEntryBits);
  }

  /// Returns the tile's texels, which are then also in `entries`.
  const std::byte* add(TileCache& cache, const TileSource& source);
  void forget();

  std::array<Entry, 1 << kEntryBits> entries{};
  uint32_t heldCount = 0;
  std::vector<DecodedTile> held;
};

}  // namespace scoria
