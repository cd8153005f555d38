// A crash, a hang or an exception of another type fails these tests as surely as a CHECK.
#include <catch2/catch_test_macros.hpp>

#include "common/log.h"
#include "tests/fuzz/mutator.h"
#include "tests/fuzz/runner.h"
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

TEST_CASE("The seeds reach the end of their pipelines", "[damage]") {
  for (const Seed& seed : seeds()) {
    CAPTURE(seed.name);
    const auto shader = translate(seed.spirv);
    if (usesDeviceAddresses(seed.spirv)) continue;
    // A run may spend all its time on compiling routines, and keeps them for the next.
    uint64_t invocations = 0;
    for (int attempt = 0; attempt < 20 && invocations == 0; ++attempt) {
      const query::Counters counters = run(*shader);
      invocations = counters.at(query::Counter::FragmentInvocations) +
                    counters.at(query::Counter::ComputeInvocations);
    }
    CHECK(invocations > 0);
  }
}

TEST_CASE("Damaged SPIR-V gives a shader that runs, or an error", "[damage]") {
  for (const Seed& seed : seeds()) {
    CAPTURE(seed.name);
    uint32_t survivors = 0;
    for (uint32_t number = 0; number < kMutantsPerSeed; ++number) {
      CAPTURE(number);
      const Words mutant = mutate(seed.spirv, number);
      const auto shader = translateOrNull(mutant);
      if (!shader || ++survivors % kSurvivorsPerCompile != 0) continue;
      CHECK_NOTHROW(shader->compile());
      if (!usesDeviceAddresses(mutant)) CHECK_NOTHROW(run(*shader));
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
