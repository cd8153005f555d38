#include "spirv_jit/routines/texel_memory.h"

#include <algorithm>
#include <bit>
#include <span>

#include "common/limits.h"
#include "common/surface.h"

namespace scoria::jit {
namespace {

using namespace ir;

/// Within each quad, from the two words of each of the lanes a to d to a vector for each word:
///   a0 a1 b0 b1, c0 c1 d0 d1   <-->   a0 b0 c0 d0, a1 b1 c1 d1
Values unzip(Value first, Value second) {
  return {mixQuads(first, second, {0, 2, 4, 6}), mixQuads(first, second, {1, 3, 5, 7})};
}
Values zip(Value first, Value second) {
  return {mixQuads(first, second, {0, 4, 1, 5}), mixQuads(first, second, {2, 6, 3, 7})};
}

/// The same for four words. It is its own inverse.
Values transposeQuads(const Values& vectors) {
  const Values upper = zip(vectors[0], vectors[1]);
  const Values lower = zip(vectors[2], vectors[3]);
  Values result;
  for (size_t i = 0; i < upper.size(); ++i) {
    result.push_back(mixQuads(upper[i], lower[i], {0, 1, 4, 5}));
    result.push_back(mixQuads(upper[i], lower[i], {2, 3, 6, 7}));
  }
  return result;
}

}  // namespace

Value TexelLayout::columnOffset(Value x) const {
  // Tiled, x = 4 block + 2 quad + texel lies at 16 block + 4 quad + texel.
  return widen((tiled ? x + (x & ~1) + ((x & ~3) << 1) : x) * texelBytes);
}

Value TexelLayout::rowOffset(Value y) const {
  if (!tiled) return widen(y) * rowPitchBytes;
  return widen(y >> 2) * rowPitchBytes + widen(((y & 3) + (y & 2)) * (2 * texelBytes));
}

Address addressAt(Value base, Value offsetBytes, Value predicate) {
  if (offsetBytes.type() == Type::I64) return {base + offsetBytes, 0, 0, predicate};
  return {base, offsetBytes, 0, predicate};
}

Value columnInBlock(Builder& builder) { return (builder.lane() & 1) | (builder.lane() >> 1 & 2); }

Value rowInBlock(Builder& builder) { return (builder.lane() >> 1 & 1) | (builder.lane() >> 2 & 2); }

TexelWords loadTexels(Builder& builder, uint32_t texelBytes, const Address& address, Flags flags) {
  if (texelBytes % 4 != 0 && (flags & kWithinPage) != 0) {
    const uint32_t partBytes = 2 - texelBytes % 2;
    const Values parts =
        builder.loadVector(integerType(8 * partBytes), texelBytes / partBytes, address, flags);
    TexelWords words(wordsIn(texelBytes), builder.typed(0));
    for (uint32_t byte = 0; byte < texelBytes; byte += partBytes) {
      words[byte / 4] = words[byte / 4] | resize(Type::I32, parts[byte / partBytes])
                                              << byte % 4 * 8;
    }
    return words;
  }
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
                 const TexelWords& words, Flags flags) {
  for (uint32_t done = 0; done < texelBytes;) {
    Address part = address;
    part.displacementBytes += done;
    const uint32_t left = texelBytes - done;
    if (left >= 4) {
      const uint32_t count = std::min(left / 4, 4u);
      builder.storeVector(part, std::span(words).subspan(done / 4, count), flags);
      done += 4 * count;
    } else {
      const uint32_t bytes = std::min(left, 2u);
      builder.store(part, resize(integerType(8 * bytes), words[done / 4] >> (done % 4 * 8)), flags);
      done += bytes;
    }
  }
}

bool TexelRuns::suit(uint32_t texelBytes) {
  return std::has_single_bit(texelBytes) && texelBytes <= 16;
}

TexelRuns TexelRuns::ofRows(Builder& builder, uint32_t texelBytes, const Values& rows) {
  if (texelBytes <= 4) {
    TexelRuns runs(builder, texelBytes, rows);
    runs.areRows_ = true;
    return runs;
  }
  // A row of a quad fills a piece of 16 bytes, so the pieces can be taken in any order.
  Values pairs;
  for (uint32_t i = 0; i < 8; ++i) {
    pairs.push_back(rows[i / 4 * 2 + i % 2] + (i & 2) * texelBytes);
  }
  return {builder, texelBytes, pairs};
}

TexelRuns TexelRuns::ofBlock(Builder& builder, const TexelLayout& layout, Value address) {
  if (layout.tiled) return {builder, layout.texelBytes, {address}};
  Values rows = {address};
  while (rows.size() < kBlockSize) rows.push_back(advance(rows.back(), layout.rowPitchBytes));
  return ofRows(builder, layout.texelBytes, rows);
}

TexelRuns TexelRuns::ofQuads(Builder& builder, const TexelLayout& layout, const Values& quads) {
  Values runs;
  for (const Value quad : quads) {
    runs.push_back(quad);
    if (!layout.tiled) runs.push_back(advance(quad, layout.rowPitchBytes));
  }
  return {builder, layout.texelBytes, runs};
}

/// Texels of two or four words move as that many vectors, in which each quad is 16 bytes of memory.
Values TexelRuns::piecesOf(uint32_t vector) const {
  const auto length = static_cast<uint32_t>(kLanes / addresses_.size());
  Values pieces;
  for (uint32_t lane = vector * 16 / texelBytes_; lane < kLanes; lane += 4) {
    pieces.push_back(addresses_[lane / length] + lane % length * texelBytes_);
  }
  return pieces;
}

/// Between the order of rows and that of lanes, either way.
Value TexelRuns::swapOrder(Value x) const {
  if (!areRows_) return x;
  return swizzle(x, [](uint32_t lane) { return laneInBlock(lane % 4, lane / 4); });
}

TexelWords TexelRuns::load() const {
  if (addresses_.size() == 1) {
    const Address run = {addresses_[0], builder_.lane() * texelBytes_};
    if (texelBytes_ > 2) return loadTexels(builder_, texelBytes_, run, kUnmasked);
    return {resize(Type::I32, builder_.load(integerType(8 * texelBytes_), run, kUnmasked))};
  }
  if (texelBytes_ <= 4) {
    const Value texels = builder_.loadRuns(integerType(8 * texelBytes_), addresses_);
    return {resize(Type::I32, swapOrder(texels))};
  }
  Values vectors;
  for (uint32_t i = 0; i < wordsIn(texelBytes_); ++i) {
    vectors.push_back(builder_.loadRuns(Type::I32, piecesOf(i)));
  }
  return vectors.size() == 2 ? unzip(vectors[0], vectors[1]) : transposeQuads(vectors);
}

void TexelRuns::store(const TexelWords& words, Value predicate) const {
  if (addresses_.size() == 1) {
    return storeTexels(builder_, texelBytes_, {addresses_[0], builder_.lane() * texelBytes_}, words,
                       kUnmasked);
  }
  predicate = builder_.typed(predicate);
  if (texelBytes_ <= 4) {
    const Value texels = resize(integerType(8 * texelBytes_), words[0]);
    return builder_.storeRuns(addresses_, swapOrder(predicate), swapOrder(texels));
  }
  const auto count = static_cast<uint32_t>(words.size());
  const Values vectors = count == 2 ? zip(words[0], words[1]) : transposeQuads(words);
  for (uint32_t i = 0; i < count; ++i) {
    const auto owner = [=](uint32_t lane) { return (lane & ~3u) + (4 * i + lane % 4) / count; };
    builder_.storeRuns(piecesOf(i), swizzle(predicate, owner), vectors[i]);
  }
}

std::array<TexelWords, 2> splitPair(uint32_t texelBytes, const TexelWords& words) {
  if (texelBytes < 4) return {words, {words[0] >> 8 * texelBytes}};
  const auto middle = words.begin() + wordsIn(texelBytes);
  return {TexelWords(words.begin(), middle), TexelWords(middle, words.end())};
}

TexelWords selectWords(Value condition, const TexelWords& ifTrue, const TexelWords& ifFalse) {
  TexelWords words;
  for (size_t i = 0; i < ifTrue.size(); ++i) {
    words.push_back(select(condition, ifTrue[i], ifFalse[i]));
  }
  return words;
}

}  // namespace scoria::jit
