// The arena that holds commands and bins.
#include <algorithm>
#include <catch2/catch_test_macros.hpp>
#include <cstring>

#include "common/arena.h"
#include "tests/unit/support.h"

namespace scoria::test {
namespace {

TEST_CASE("Arena allocations are aligned, apart, and reused after a reset", "[arena]") {
  Arena arena;
  const auto fill = [&] {
    Random random(1);
    std::vector<std::span<std::byte>> spans;
    size_t total = 0;
    for (int i = 0; i < 2000; ++i) {
      const size_t bytes = random.below(i % 100 == 0 ? 1'000'000 : 300);
      const size_t alignment = size_t{1} << random.below(7);
      spans.emplace_back(arena.allocate(bytes, alignment), bytes);
      REQUIRE(reinterpret_cast<uintptr_t>(spans.back().data()) % alignment == 0);
      total += bytes;
    }
    CHECK(arena.spentBytes() >= total);
    std::ranges::sort(spans, {}, [](auto span) { return std::pair(span.data(), span.size()); });
    CHECK(std::ranges::adjacent_find(spans, [](auto first, auto second) {
            return first.data() + first.size() > second.data();
          }) == spans.end());
    return spans.back().data();
  };
  const void* highest = fill();
  arena.reset();
  CHECK(arena.spentBytes() == 0);
  CHECK(fill() == highest);
}

}  // namespace
}  // namespace scoria::test
