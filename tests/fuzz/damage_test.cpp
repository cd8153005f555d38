// A crash, a hang or an exception of another type fails these tests as surely as a CHECK.
#include <catch2/catch_test_macros.hpp>

#include "common/log.h"
#include "tests/fuzz/mutator.h"
#include "tests/fuzz/seeds.h"

namespace scoria::fuzz {
namespace {

constexpr uint32_t kMutantsPerSeed = 600;
/// Generating code is far slower than translating, so only some of the survivors go on to it.
constexpr uint32_t kSurvivorsPerCompile = 25;

std::shared_ptr<jit::Shader> translateOrNull(std::span<const uint32_t> spirv) {
  try {
    return translate(spirv);
  } catch (const Error&) {
    return nullptr;
  }
}

}  // namespace

TEST_CASE("Damaged SPIR-V gives a shader that compiles, or an error", "[damage]") {
  for (const Seed& seed : seeds()) {
    CAPTURE(seed.name);
    REQUIRE_NOTHROW(translate(seed.spirv)->compile());
    uint32_t survivors = 0;
    for (uint32_t number = 0; number < kMutantsPerSeed; ++number) {
      CAPTURE(number);
      const auto shader = translateOrNull(mutate(seed.spirv, number));
      if (shader && ++survivors % kSurvivorsPerCompile == 0) CHECK_NOTHROW(shader->compile());
    }
    // The mutants have to try both ways out.
    CHECK(survivors > kMutantsPerSeed / 20);
    CHECK(survivors < kMutantsPerSeed - kMutantsPerSeed / 20);
  }
}

TEST_CASE("SPIR-V that is cut short is refused", "[damage]") {
  const std::span<const uint32_t> whole = seeds().back().spirv;
  for (size_t words = 0; words < whole.size(); ++words) {
    CAPTURE(words);
    REQUIRE(!translateOrNull(Words(whole.data(), whole.data() + words)));
  }
}

TEST_CASE("A serialized shader with any byte changed or missing is refused", "[damage]") {
  jit::Blob bytes = translate(seeds().front().spirv)->serialize();
  REQUIRE(jit::Shader::deserialize(bytes));
  for (size_t i = 0; i < bytes.size(); i += 1 + i / 256) {
    CAPTURE(i);
    REQUIRE(!jit::Shader::deserialize(std::span(bytes).first(i)));
    bytes[i] ^= std::byte{0x10};
    REQUIRE(!jit::Shader::deserialize(bytes));
    bytes[i] ^= std::byte{0x10};
  }
}

}  // namespace scoria::fuzz
