// The cache of decoded tiles is bounded, and never stale.
#include "common/compressed/tile_cache.h"

#include <algorithm>
#include <catch2/catch_test_macros.hpp>

namespace scoria {
namespace {

/// Of a BC4 block whose texels all have this value.
DecodedTile findFlat(TileCache& cache, std::array<std::byte, 8>& block, uint8_t value) {
  block[0] = std::byte{value};
  return cache.find({block.data(), VK_FORMAT_BC4_UNORM_BLOCK, 8, 1, 1});
}

TEST_CASE("a tile is known by its content, not by its address", "[compressed]") {
  TileCache cache;
  std::array<std::byte, 8> block{};
  std::array<std::byte, 8> elsewhere{};
  const DecodedTile white = findFlat(cache, block, 0xff);
  CHECK(white[0] == std::byte{0xff});
  CHECK(findFlat(cache, block, 0)[0] == std::byte{0});
  CHECK(findFlat(cache, elsewhere, 0xff) == white);
}

TEST_CASE("a full cache lets tiles go", "[compressed]") {
  TileCache cache(2);
  std::array<std::byte, 8> block{};
  std::vector<std::weak_ptr<const std::byte[]>> tiles;
  tiles.reserve(200);
  for (uint8_t value = 0; value < 200; ++value) tiles.emplace_back(findFlat(cache, block, value));
  CHECK(std::ranges::count_if(tiles, [](const auto& tile) { return !tile.expired(); }) == 16);
}

}  // namespace
}  // namespace scoria
