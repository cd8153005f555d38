// libFuzzer target: the readers of saved caches and serialized shaders. Sound bytes belong to one
// build, so a corpus cannot hold them. An input is tried as it is, and as edits to sound bytes.
#include <algorithm>
#include <cstdlib>

#include "tests/fuzz/seeds.h"

namespace {

using namespace scoria;
using Bytes = std::span<const std::byte>;

constexpr Hash kKey = {1, 2};

struct SoundBytes {
  SoundBytes() : shader(fuzz::translate(fuzz::seeds().front().spirv)->serialize()) {
    jit::CodeCache whole;
    whole.insert({}, jit::Blob(10));
    whole.insert(kKey, shader);
    cache = whole.save(SIZE_MAX);
  }

  jit::Blob shader;
  jit::Blob cache;
};

/// Each edit is four bytes: a 16-bit place, what to do there, and a value.
jit::Blob edited(jit::Blob bytes, Bytes edits) {
  for (; edits.size() >= 4 && !bytes.empty(); edits = edits.subspan(4)) {
    const auto number = [&](size_t i) { return std::to_integer<ptrdiff_t>(edits[i]); };
    const auto place = bytes.begin() + (number(0) << 8 | number(1)) % std::ssize(bytes);
    switch (number(2) % 8) {
      case 0: bytes.erase(place, bytes.end()); break;
      case 1: bytes.erase(place); break;
      case 2: bytes.insert(place, edits[3]); break;
      default: *place = edits[3]; break;
    }
  }
  return bytes;
}

void expectOnlySoundResults(const SoundBytes& sound, Bytes shader, Bytes saved) {
  if (jit::Shader::deserialize(shader) && !std::ranges::equal(shader, sound.shader)) std::abort();
  jit::CodeCache cache;
  cache.load(saved);
  if (cache.find(kKey).value_or(sound.shader) != sound.shader) std::abort();
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  static const SoundBytes kSound;
  const Bytes input = std::as_bytes(std::span(data, size));
  expectOnlySoundResults(kSound, input, input);
  expectOnlySoundResults(kSound, edited(kSound.shader, input), edited(kSound.cache, input));
  return 0;
}
