#include "spirv_jit/routines/texel_memory.h"

#include <algorithm>
#include <span>

namespace scoria::jit {
namespace {

using namespace ir;

TexelWords splitScalar(Value texel) {
  if (texel.type() != Type::I64) return {resize(Type::I32, texel)};
  return {resize(Type::I32, texel), resize(Type::I32, texel >> 32)};
}

Value joinScalar(uint32_t texelBytes, const TexelWords& words) {
  if (texelBytes < 8) return resize(integerType(8 * texelBytes), words[0]);
  return resize(Type::I64, words[0]) | resize(Type::I64, words[1]) << 32;
}

Address runAddress(Builder& builder, uint32_t texelBytes, Value address) {
  return {address, builder.lane() * texelBytes};
}

}  // namespace

Value TexelLayout::columnOffset(Value x) const {
  if (!tiled) return x * texelBytes;
  // x = 4 block + 2 quad + texel lies at 16 block + 4 quad + texel.
  return (x + (x & ~1) + ((x & ~3) << 1)) * texelBytes;
}

Value TexelLayout::rowOffset(Value y) const {
  if (!tiled) return y * rowPitchBytes;
  return (y >> 2) * rowPitchBytes + ((y & 3) + (y & 2)) * (2 * texelBytes);
}

Value columnInBlock(Builder& builder) { return (builder.lane() & 1) | (builder.lane() >> 1 & 2); }

Value rowInBlock(Builder& builder) { return (builder.lane() >> 1 & 1) | (builder.lane() >> 2 & 2); }

TexelWords loadTexels(Builder& builder, uint32_t texelBytes, const Address& address, Flags flags) {
  TexelWords words;
  Address part = address;
  while (words.size() < wordsIn(texelBytes)) {
    const auto count = std::min<uint32_t>(wordsIn(texelBytes) - words.size(), 4);
    const Values loaded = builder.loadVector(Type::I32, count, part, flags);
    words.insert(words.end(), loaded.begin(), loaded.end());
    part.displacementBytes += 16;
  }
  return words;
}

void storeTexels(Builder& builder, uint32_t texelBytes, const Address& address,
                 const TexelWords& words) {
  for (uint32_t done = 0; done < texelBytes;) {
    Address part = address;
    part.displacementBytes += done;
    const uint32_t left = texelBytes - done;
    if (left >= 4) {
      const uint32_t count = std::min(left / 4, 4u);
      builder.storeVector(part, std::span(words).subspan(done / 4, count));
      done += 4 * count;
    } else {
      const uint32_t bytes = std::min(left, 2u);
      builder.store(part, resize(integerType(8 * bytes), words[done / 4] >> (done % 4 * 8)));
      done += bytes;
    }
  }
}

TexelWords loadTexelRun(Builder& builder, uint32_t texelBytes, Value address) {
  if (texelBytes <= 2) return splitScalar(builder.loadLanes(integerType(8 * texelBytes), address));
  return loadTexels(builder, texelBytes, runAddress(builder, texelBytes, address), kAllLanes);
}

void storeTexelRun(Builder& builder, uint32_t texelBytes, Value address, const TexelWords& words) {
  storeTexels(builder, texelBytes, runAddress(builder, texelBytes, address), words);
}

TexelWords loadTexelQuads(Builder& builder, uint32_t texelBytes, const QuadAddresses& quads) {
  return splitScalar(builder.loadQuads(integerType(8 * texelBytes), quads));
}

void storeTexelQuads(Builder& builder, uint32_t texelBytes, const QuadAddresses& quads,
                     Value predicate, const TexelWords& words) {
  builder.storeQuads(quads, predicate, joinScalar(texelBytes, words));
}

TexelWords selectWords(Value condition, const TexelWords& ifTrue, const TexelWords& ifFalse) {
  TexelWords words;
  for (size_t i = 0; i < ifTrue.size(); ++i) {
    words.push_back(select(condition, ifTrue[i], ifFalse[i]));
  }
  return words;
}

}  // namespace scoria::jit
