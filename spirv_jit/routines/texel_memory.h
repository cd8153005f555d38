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
  /// An I32, or an I64 for a large image. Offsets have its type.
  ir::Value rowPitchBytes;

  /// A signed I32 in the type of the offsets.
  ir::Value widen(ir::Value x) const { return resizeSigned(rowPitchBytes.type(), x); }
  ir::Value columnOffset(ir::Value x) const;
  ir::Value rowOffset(ir::Value y) const;
  ir::Value offset(ir::Value x, ir::Value y) const { return rowOffset(y) + columnOffset(x); }
};

/// For an offset of either width.
ir::Address addressAt(ir::Value base, ir::Value offsetBytes, ir::Value predicate = true);

/// The pixel of a 4x4 block that each lane stands for.
ir::Value columnInBlock(ir::Builder& builder);
ir::Value rowInBlock(ir::Builder& builder);

/// A texel from anywhere, for each lane. It may read on to the end of the texel's last word,
/// unless the flags have kWithinPage.
TexelWords loadTexels(ir::Builder& builder, uint32_t texelBytes, const ir::Address& address,
                      ir::Flags flags = 0);
void storeTexels(ir::Builder& builder, uint32_t texelBytes, const ir::Address& address,
                 const TexelWords& words, ir::Flags flags = 0);

/// The texels of all the lanes, in a few runs at uniform addresses. That takes far fewer
/// instructions than an access for each lane.
class TexelRuns {
 public:
  /// Any size of texel suits one run. More runs need one of these.
  static bool suit(uint32_t texelBytes);

  /// 1, 2, 4 or 8 equal runs, in the order of the lanes.
  TexelRuns(ir::Builder& builder, uint32_t texelBytes, ir::Values addresses)
      : builder_(builder), texelBytes_(texelBytes), addresses_(std::move(addresses)) {}
  /// A 4x4 block, by the address of each of its rows.
  static TexelRuns ofRows(ir::Builder& builder, uint32_t texelBytes, const ir::Values& rows);
  /// A 4x4 block, or four 2x2 quads, by the address of the first texel of each.
  static TexelRuns ofBlock(ir::Builder& builder, const TexelLayout& layout, ir::Value address);
  static TexelRuns ofQuads(ir::Builder& builder, const TexelLayout& layout,
                           const ir::Values& quads);

  TexelWords load() const;
  /// Where `predicate` fails, it may store the old texel again. One run takes no predicate.
  void store(const TexelWords& words, ir::Value predicate = true) const;

 private:
  ir::Values piecesOf(uint32_t vector) const;
  ir::Value swapOrder(ir::Value x) const;

  ir::Builder& builder_;
  uint32_t texelBytes_;
  ir::Values addresses_;
  /// The runs are the rows of a block, which has its lanes in Z order.
  bool areRows_ = false;
};

/// Two texels side by side, from what was loaded as one of twice the size.
std::array<TexelWords, 2> splitPair(uint32_t texelBytes, const TexelWords& words);

TexelWords selectWords(ir::Value condition, const TexelWords& ifTrue, const TexelWords& ifFalse);

}  // namespace scoria::jit
