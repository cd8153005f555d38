// The digests that name cached code.
#include <catch2/catch_test_macros.hpp>

#include "common/hash.h"
#include "tests/unit/support.h"

namespace scoria::test {
namespace {

TEST_CASE("A digest depends on every bit, and on what it follows", "[hash]") {
  std::vector<std::byte> bytes = Random(1).bytes(300);
  const Hash original = hashBytes(bytes);
  CHECK(hashBytes(bytes, original) != original);
  CHECK(hashBytes({}, original) != original);
  for (std::byte& byte : bytes) {
    byte ^= std::byte{1};
    REQUIRE(hashBytes(bytes) != original);
    byte ^= std::byte{1};
  }
  CHECK(hashBytes(bytes) == original);
  CHECK(Hash{0x1, 0xab}.hex() == "00000000000000ab0000000000000001");
  CHECK(buildHash() != Hash{});
}

}  // namespace
}  // namespace scoria::test
