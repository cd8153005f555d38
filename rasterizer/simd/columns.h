// Transposes between structs in memory, one for each lane, and registers, one for each word.
#pragma once

#include "rasterizer/simd/registers.h"

SCORIA_BEGIN_KERNELS

/// Four words of kRegisterLanes structs, a register to a word.
struct Columns {
  Ints a, b, c, d;
};

/// Within each quad of lanes, it takes runs of `kRun` lanes from two registers in turn, starting at
/// lane `kFirst` of the quad.
template <size_t kRun, size_t kFirst>
struct Interleaved {
  static constexpr int of(size_t lane) {
    const size_t run = lane % 4 / kRun;
    return static_cast<int>(run % 2 * kRegisterLanes + lane / 4 * 4 + kFirst + run / 2 +
                            lane % kRun);
  }
};

template <size_t kRun, size_t kFirst>
SCORIA_INLINE Ints interleave(Ints a, Ints b) {
  return shuffle<Interleaved<kRun, kFirst>, kRegisterLanes>(a, b);
}

/// Transposes the 4x4 words that each quad of lanes has in the four registers.
SCORIA_INLINE Columns transposeQuads(const Columns& in) {
  const Ints lowAb = interleave<1, 0>(in.a, in.b);
  const Ints lowCd = interleave<1, 0>(in.c, in.d);
  const Ints highAb = interleave<1, 2>(in.a, in.b);
  const Ints highCd = interleave<1, 2>(in.c, in.d);
  return {interleave<2, 0>(lowAb, lowCd), interleave<2, 2>(lowAb, lowCd),
          interleave<2, 0>(highAb, highCd), interleave<2, 2>(highAb, highCd)};
}

/// The quads at `addressOf(lane)`, `addressOf(lane + 4)` and so on, as `kCount` lanes.
template <uint32_t kCount = kRegisterLanes, typename AddressOf>
SCORIA_INLINE auto loadEveryFourth(const AddressOf& addressOf, uint32_t lane) {
  if constexpr (kCount == 4) {
    return load<I32x4>(addressOf(lane));
  } else {
    return join(loadEveryFourth<kCount / 2>(addressOf, lane),
                loadEveryFourth<kCount / 2>(addressOf, lane + kCount / 2));
  }
}

/// Reads the four words at `addressOf(lane)` for each lane, which is far quicker than gathers.
template <typename AddressOf>
SCORIA_INLINE Columns loadColumns(const AddressOf& addressOf) {
  return transposeQuads({loadEveryFourth(addressOf, 0), loadEveryFourth(addressOf, 1),
                         loadEveryFourth(addressOf, 2), loadEveryFourth(addressOf, 3)});
}

template <typename AddressOf, typename Vector>
SCORIA_INLINE void storeEveryFourth(const AddressOf& addressOf, uint32_t lane, Vector quads) {
  if constexpr (kLanesIn<Vector> == 4) {
    store(addressOf(lane), quads);
  } else {
    storeEveryFourth(addressOf, lane, lowHalf(quads));
    storeEveryFourth(addressOf, lane + kLanesIn<Vector> / 2, highHalf(quads));
  }
}

/// The reverse of `loadColumns`, for registers of any 32-bit type.
template <typename AddressOf, typename A, typename B, typename C, typename D>
SCORIA_INLINE void storeColumns(const AddressOf& addressOf, A a, B b, C c, D d) {
  const Columns rows =
      transposeQuads({bitCast<Ints>(a), bitCast<Ints>(b), bitCast<Ints>(c), bitCast<Ints>(d)});
  storeEveryFourth(addressOf, 0, rows.a);
  storeEveryFourth(addressOf, 1, rows.b);
  storeEveryFourth(addressOf, 2, rows.c);
  storeEveryFourth(addressOf, 3, rows.d);
}

template <size_t kStride, size_t kFirst>
struct Strided {
  static constexpr int of(size_t lane) { return static_cast<int>(kFirst + kStride * lane); }
};

/// Word `kWord` of kRegisterLanes structs of `kStride` words, at most 3, that lie one after
/// another.
template <size_t kStride, size_t kWord>
SCORIA_INLINE Ints loadStrided(const uint32_t* words) {
  if constexpr (kStride == 1) {
    return load<Ints>(words);
  } else {
    // Each half of the structs lies within two registers, which start or end where it does.
    constexpr size_t kHalf = kRegisterLanes / 2;
    const uint32_t* last = words + (kStride - 2) * kRegisterLanes;
    return join(shuffle<Strided<kStride, kWord>, kHalf>(load<Ints>(words),
                                                        load<Ints>(words + kRegisterLanes)),
                shuffle<Strided<kStride, kWord + (4 - kStride) * kHalf>, kHalf>(
                    load<Ints>(last), load<Ints>(last + kRegisterLanes)));
  }
}

SCORIA_END_KERNELS
