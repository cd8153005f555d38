// libFuzzer target: any bytes as SPIR-V, through the parser and the passes. With
// SCORIA_FUZZ_COMPILE defined, what they accept must also compile and run.
#include <cstring>

#include "common/log.h"
#include "tests/fuzz/mutator.h"
#include "tests/fuzz/runner.h"
#include "tests/fuzz/seeds.h"

using scoria::fuzz::Words;

namespace {

Words wordsOf(const uint8_t* data, size_t size) {
  Words words(size / sizeof(uint32_t));
  if (!words.empty()) std::memcpy(words.data(), data, words.size() * sizeof(uint32_t));
  return words;
}

}  // namespace

extern "C" size_t LLVMFuzzerMutate(uint8_t* data, size_t size, size_t maxSize);

/// Mostly changes whole instructions. libFuzzer's own mutations know the constants that the parser
/// compares with, so they are used too. Now and then it starts from a seed, since the corpus
/// lacks those that GLSL cannot express.
extern "C" [[gnu::visibility("default")]] size_t LLVMFuzzerCustomMutator(uint8_t* data, size_t size,
                                                                         size_t maxSize,
                                                                         unsigned seed) {
  Words original = wordsOf(data, size);
  if (seed % 64 == 0) {
    const auto seeds = scoria::fuzz::seeds();
    const std::span<const uint32_t> spirv = seeds[seed / 64 % seeds.size()].spirv;
    original.assign(spirv.begin(), spirv.end());
  }
  const Words mutant = scoria::fuzz::mutate(original, seed);
  const size_t bytes = mutant.size() * sizeof(uint32_t);
  if (seed % 5 == 0 || bytes == 0 || bytes > maxSize) return LLVMFuzzerMutate(data, size, maxSize);
  std::memcpy(data, mutant.data(), bytes);
  return bytes;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const Words words = wordsOf(data, size);
  std::shared_ptr<scoria::jit::Shader> shader;
  try {
    shader = scoria::fuzz::translate(words);
  } catch (const scoria::Error&) {
    return 0;
  }
#ifdef SCORIA_FUZZ_COMPILE
  shader->compile();
  if (!scoria::fuzz::usesDeviceAddresses(words)) scoria::fuzz::run(*shader);
#endif
  return 0;
}
