// A crash, a hang or an exception of another type fails these tests as surely as a CHECK.
#include <algorithm>
#include <catch2/catch_test_macros.hpp>

#include "common/log.h"
#include "spirv_jit/stage_names.h"
#include "tests/fuzz/mutator.h"
#include "tests/fuzz/runner.h"
#include "tests/fuzz/seeds.h"

namespace scoria::fuzz {
namespace {

constexpr uint32_t kMutantsPerSeed = 2000;
/// Generating code is far slower than translating, so only some of the survivors go on to it.
constexpr uint32_t kSurvivorsPerCompile = 15;

std::shared_ptr<jit::Shader> translateOrNull(std::span<const uint32_t> spirv) {
  try {
    return translate(spirv);
  } catch (const Error&) {
    return nullptr;
  }
}

/// Why a seed is refused once `change` has had the first instruction that starts with this word.
std::string refusal(const Seed& seed, uint32_t firstWord, void (*change)(uint32_t* instruction)) {
  Words words(seed.spirv.begin(), seed.spirv.end());
  const auto found = std::ranges::find(words, firstWord);
  REQUIRE(found != words.end());
  change(&*found);
  try {
    translate(words);
  } catch (const Error& error) {
    return error.what();
  }
  return "";
}

}  // namespace

TEST_CASE("A sampler cannot pass for an image", "[damage]") {
  constexpr uint32_t kSampledImage = 5 << 16 | 86;
  const auto swapOperands = [](uint32_t* words) { std::swap(words[3], words[4]); };
  CHECK(refusal(seeds().back(), kSampledImage, swapOperands).find("handle") != std::string::npos);
}

TEST_CASE("A cycle without a loop header is refused at once", "[damage]") {
  constexpr uint32_t kLabel = 2 << 16 | 248;
  constexpr uint32_t kBranch = 2 << 16 | 249;
  const auto branchToOwnBlock = [](uint32_t* words) {
    const uint32_t* label = words;
    while (*label != kLabel) --label;
    words[1] = label[1];
  };
  CHECK(refusal(seeds().front(), kBranch, branchToOwnBlock).find("not structured") !=
        std::string::npos);
}

TEST_CASE("The seeds reach the end of their pipelines", "[damage]") {
  for (const Seed& seed : seeds()) {
    CAPTURE(seed.name);
    const auto shader = translate(seed.spirv);
    // No counter covers a launch of rays.
    if (usesDeviceAddresses(seed.spirv) || (shader->info().stage & jit::kRayStages) != 0) continue;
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

TEST_CASE("A serialized shader with any byte changed, missing or added is refused", "[damage]") {
  jit::Blob bytes = translate(seeds().front().spirv)->serialize();
  REQUIRE(jit::Shader::deserialize(bytes));
  for (size_t i = 0; i < bytes.size(); i += 1 + i / 256) {
    CAPTURE(i);
    REQUIRE(!jit::Shader::deserialize(std::span(bytes).first(i)));
    bytes[i] ^= std::byte{0x10};
    REQUIRE(!jit::Shader::deserialize(bytes));
    bytes[i] ^= std::byte{0x10};
  }
  bytes.push_back({});
  CHECK(!jit::Shader::deserialize(bytes));
}

}  // namespace scoria::fuzz
