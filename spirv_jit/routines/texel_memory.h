// Where texels lie, as common/surface.h lays them out, and how lanes load and store them.
#pragma once

#include <array>
#include <cstdint>

#include "spirv_jit/routines/texel_format.h"

namespace scoria::jit {

/// A texel's offset in its picture is the sum of a part for its column and a part for its row.
struct TexelLayout {
  uint32_t texelBytes = 0;
  bool tiled = false;
  ir::Value rowPitchBytes;

  ir::Value columnOffset(ir::Value x) const;
  ir::Value rowOffset(ir::Value y) const;
  ir::Value offset(ir::Value x, ir::Value y) const { return columnOffset(x) + rowOffset(y); }
};

/// The pixel of a 4x4 block that each lane stands for.
ir::Value columnInBlock(ir::Builder& builder);
ir::Value rowInBlock(ir::Builder& builder);

/// A texel from anywhere, for each lane. It may read on to the end of the texel's last word.
TexelWords loadTexels(ir::Builder& builder, uint32_t texelBytes, const ir::Address& address,
                      ir::Flags flags = 0);
void storeTexels(ir::Builder& builder, uint32_t texelBytes, const ir::Address& address,
                 const TexelWords& words);

/// kLanes adjacent texels at a uniform address, such as a tiled block, in all lanes.
TexelWords loadTexelRun(ir::Builder& builder, uint32_t texelBytes, ir::Value address);
void storeTexelRun(ir::Builder& builder, uint32_t texelBytes, ir::Value address,
                   const TexelWords& words);

/// One integer type holds such a texel.
constexpr bool isScalarTexel(uint32_t texelBytes) {
  return texelBytes == 1 || texelBytes == 2 || texelBytes == 4 || texelBytes == 8;
}

/// Four adjacent scalar texels at each of four uniform addresses.
using QuadAddresses = std::array<ir::Value, 4>;
TexelWords loadTexelQuads(ir::Builder& builder, uint32_t texelBytes, const QuadAddresses& quads);
void storeTexelQuads(ir::Builder& builder, uint32_t texelBytes, const QuadAddresses& quads,
                     ir::Value predicate, const TexelWords& words);

TexelWords selectWords(ir::Value condition, const TexelWords& ifTrue, const TexelWords& ifFalse);

}  // namespace scoria::jit
