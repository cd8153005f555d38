// Algebra on single instructions. A commutative operation has its constant second. Constants move
// outward through sums, so that they end up as the displacements of addresses.
#include "spirv_jit/ir/fold.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "common/limits.h"
#include "spirv_jit/ir/builder.h"

namespace scoria::jit::ir {
namespace {

bool hasConstant(const Instruction* instruction, Op op) {
  return instruction->is(op) && instruction->operands[1]->isConstant();
}

bool isNumber(const Instruction* x) {
  return x->isConstant() && x->type != Type::F16 && !std::isnan(floatValue(*x));
}

bool isProduct(const Instruction* x) { return x->is(Op::FMul) && x->has(kMayFuse); }

/// A negation, or a product with a negated factor.
bool isNegated(const Instruction* x) {
  return x->is(Op::FNeg) || (x->is(Op::FMul) && std::ranges::any_of(x->operands, [](auto* factor) {
                               return factor->is(Op::FNeg);
                             }));
}

bool isWholeNumber(const Instruction* x) {
  return (x->op >= Op::Floor && x->op <= Op::RoundEven) || x->is(Op::SToFloat) ||
         x->is(Op::UToFloat);
}

/// It comes from another function, and so may be a product for all that this one can tell.
bool crossesCall(const Instruction* x) {
  return x->is(Op::Argument) || (x->is(Op::Result) && x->target->is(Op::CallFunction));
}

/// Whether a program may count on `product - other` being exactly zero, or on its sign. Fusing
/// would leave the rounding error of one side alone:
///
///     a*a - b*b            two products that may be equal, as in a cross product
///     a*b - floor(a*b)     the product, less itself after rounding or after a choice
///     x - y*floor(x/y)     a remainder
bool mayCancel(const Instruction* product, const Instruction* other) {
  const auto bare = [](const Instruction* x) { return x->is(Op::FNeg) ? x->operands[0] : x; };
  other = bare(other);
  if (other->is(Op::FMul) || other->is(Op::FMin) || other->is(Op::FMax) || other->is(Op::FAbs) ||
      other->is(Op::Select) || isWholeNumber(other) || crossesCall(other)) {
    return true;
  }
  return std::ranges::any_of(product->operands, [&](const Instruction* factor) {
    return bare(factor)->is(Op::Floor) || bare(factor)->is(Op::Trunc);
  });
}

/// b - a, where that is plainly a constant.
std::optional<int64_t> distanceBetween(const Instruction* a, const Instruction* b, int depth = 6) {
  if (a == b) return 0;
  if (depth == 0) return std::nullopt;
  const auto plus = [](std::optional<int64_t> sum, int64_t term) {
    return sum ? std::optional(*sum + term) : std::nullopt;
  };
  if (hasConstant(a, Op::Add)) {
    return plus(distanceBetween(a->operands[0], b, depth - 1), -a->operands[1]->signedLiteral());
  }
  if (hasConstant(b, Op::Add)) {
    return plus(distanceBetween(a, b->operands[0], depth - 1), b->operands[1]->signedLiteral());
  }
  const bool endAlike =
      a->op == b->op && (a->is(Op::Add) || a->is(Op::Sub)) && a->operands[1] == b->operands[1];
  return endAlike ? distanceBetween(a->operands[0], b->operands[0], depth - 1) : std::nullopt;
}

/// If `word` is 16 bits of unchanging memory that need no range check, their Load.
const Instruction* halfLoadOf(const Instruction* word) {
  if (!word->is(Op::ResizeU) || word->type != Type::I32) return nullptr;
  const Instruction* load = word->operands[0];
  const bool suits = load->is(Op::Load) && load->type == Type::I16 && load->count == 1 &&
                     load->has(kInvariant) && load->operands[2]->isConstant(1);
  return suits ? load : nullptr;
}

class Folder {
 public:
  Folder(Builder& builder, const Instruction& instruction)
      : builder_(builder),
        instruction_(instruction),
        a_(instruction.operands[0]),
        b_(instruction.operands.size() > 1 ? instruction.operands[1] : nullptr) {}

  Value fold() {
    switch (instruction_.op) {
      case Op::Add: return foldAdd();
      case Op::Sub:
        if (a_ == b_) return constant(0);
        if (a_->is(Op::Add) && a_->operands[0] == b_) return of(a_->operands[1]);
        return b_->isConstant() ? of(a_) + constant(0 - b_->literal) : Value();
      case Op::Mul: return foldMultiply();
      case Op::DivS: return foldSignedDivide();
      case Op::DivU:
        if (!b_->isConstant() || !std::has_single_bit(b_->literal)) return {};
        return of(a_) >> std::countr_zero(b_->literal);
      case Op::And:
      case Op::Or:
      case Op::Xor: return foldLogic();
      case Op::Shl:
        if (!b_->isConstant()) return {};
        return of(a_) * constant(uint64_t{1} << (b_->literal & (bitWidth(a_->type) - 1)));
      case Op::ShrS:
      case Op::ShrU: return b_->isConstant(0) ? of(a_) : Value();
      case Op::MinU: return b_->isConstant() && mostOfA() <= b_->literal ? of(a_) : Value();
      case Op::Equal: return foldEqual();
      case Op::LessU:
        if (b_->isConstant(0)) return constant(0);
        return b_->isConstant() && mostOfA() < b_->literal ? constant(1) : Value();
      case Op::FAdd:
      case Op::FSub: return fuse();
      case Op::FMul: return instruction_.has(kSealed) ? Value() : foldFloatMultiply();
      case Op::FDiv: return instruction_.has(kSealed) ? Value() : foldFloatDivide();
      case Op::FNeg: return a_->is(Op::FNeg) ? of(a_->operands[0]) : Value();
      case Op::Select: return foldSelect();
      default: return foldOther();
    }
  }

 private:
  Value of(Instruction* instruction) const { return {builder_, instruction}; }
  Value constant(uint64_t bits) const { return builder_.constant(instruction_.type, bits); }

  uint64_t mostOfA() const { return upperBound(*a_, builder_.function().subgroupCount); }

  /// WGSL's compilers guard a signed division as DivS does itself, which makes a uniform divisor
  /// vary:
  ///
  ///     a / (b == 0 | (a == lowest & b == -1) ? 1 : b)
  Value foldSignedDivide() const {
    if (!b_->is(Op::Select) || !b_->operands[1]->isConstant(1)) return {};
    Instruction* divisor = b_->operands[2];
    const auto equals = [](const Instruction* test, const Instruction* x, uint64_t bits) {
      return test->is(Op::Equal) && test->operands[0] == x && test->operands[1]->isConstant(bits);
    };
    const Instruction* guard = b_->operands[0];
    if (!guard->is(Op::Or) || !equals(guard->operands[0], divisor, 0)) return {};
    const Instruction* overflows = guard->operands[1];
    const uint64_t minusOne = allBits(a_->type);
    if (!overflows->is(Op::And) || !equals(overflows->operands[0], a_, minusOne / 2 + 1) ||
        !equals(overflows->operands[1], divisor, minusOne)) {
      return {};
    }
    return apply(Op::DivS, of(a_), of(divisor));
  }

  Value foldAdd() const {
    if (b_->isConstant(0)) return of(a_);
    if (hasConstant(a_, Op::Add)) {
      const Value variable = of(a_->operands[0]);
      const Value known = of(a_->operands[1]);
      return b_->isConstant() ? variable + (known + of(b_)) : (variable + of(b_)) + known;
    }
    if (hasConstant(b_, Op::Add)) return (of(a_) + of(b_->operands[0])) + of(b_->operands[1]);
    return {};
  }

  Value foldMultiply() const {
    if (!b_->isConstant()) return {};
    if (b_->literal <= 1) return of(b_->literal == 0 ? b_ : a_);
    if (hasConstant(a_, Op::Mul)) return of(a_->operands[0]) * (of(a_->operands[1]) * of(b_));
    if (!hasConstant(a_, Op::Add)) return {};
    return of(a_->operands[0]) * of(b_) + of(a_->operands[1]) * of(b_);
  }

  /// Two neighbouring halves that are loaded and put together are one load of a word.
  Value joinHalfLoads() const {
    if (!b_->is(Op::Mul) || !b_->operands[1]->isConstant(1 << 16)) return {};
    const Instruction* low = halfLoadOf(a_);
    const Instruction* high = halfLoadOf(b_->operands[0]);
    if (low == nullptr || high == nullptr || low->operands[0] != high->operands[0] ||
        low->flags != high->flags ||
        distanceBetween(low->operands[1], high->operands[1]) !=
            static_cast<int64_t>(low->literal + 2 - high->literal)) {
      return {};
    }
    const Address address = {of(low->operands[0]), of(low->operands[1]),
                             static_cast<int64_t>(low->literal)};
    return builder_.load(Type::I32, address, low->flags);
  }

  Value foldLogic() const {
    const Op op = instruction_.op;
    if (a_ == b_) return op == Op::Xor ? constant(0) : of(a_);
    if (!b_->isConstant()) return op == Op::Or ? joinHalfLoads() : Value();
    if (b_->literal == 0) return of(op == Op::And ? b_ : a_);
    if (b_->literal == allBits(b_->type) && op != Op::Xor) return of(op == Op::And ? a_ : b_);
    if (op == Op::And && std::has_single_bit(b_->literal + 1) && mostOfA() <= b_->literal) {
      return of(a_);
    }
    if (!hasConstant(a_, op)) return {};
    return apply(op, of(a_->operands[0]), apply(op, of(a_->operands[1]), of(b_)));
  }

  Value foldEqual() const {
    if (a_ == b_) return constant(1);
    const bool widensBool = a_->is(Op::ResizeU) && a_->operands[0]->type == Type::Bool;
    return widensBool && b_->isConstant(0) ? !of(a_->operands[0]) : Value();
  }

  /// Whether a product fuses depends on this expression alone, never on the product's other uses.
  /// So equal expressions in two shaders give equal bits, as `Invariant` asks.
  Value fuse() const {
    // What a local holds shows once it is promoted, and the sum is then folded again.
    if (!instruction_.has(kMayFuse) || a_->is(Op::ReadLocal) || b_->is(Op::ReadLocal)) return {};
    const bool subtracts = instruction_.is(Op::FSub) || isNegated(a_) || isNegated(b_);
    const auto fuses = [&](const Instruction* x) {
      return isProduct(x) && !(subtracts && mayCancel(x, x == a_ ? b_ : a_));
    };
    const auto signedTerm = [&](Instruction* x) {
      return instruction_.is(Op::FSub) ? -of(x) : of(x);
    };
    if (fuses(b_)) return fma(signedTerm(b_->operands[0]), of(b_->operands[1]), of(a_));
    if (fuses(a_)) return fma(of(a_->operands[0]), of(a_->operands[1]), signedTerm(b_));
    return {};
  }

  Value foldFloatMultiply() const {
    const uint64_t one = floatBits(instruction_.type, 1.0);
    if (a_->isConstant(one)) return of(b_);
    return b_->isConstant(one) ? of(a_) : Value();
  }

  /// The reciprocal of a power of two is exact.
  Value foldFloatDivide() const {
    if (!b_->isConstant() || b_->type == Type::F16) return {};
    int exponent = 0;
    const double divisor = floatValue(*b_);
    if (std::abs(std::frexp(divisor, &exponent)) != 0.5 || std::abs(exponent) > 100) return {};
    return of(a_) * (1.0 / divisor);
  }

  Value foldSelect() const {
    Instruction* ifFalse = instruction_.operands[2];
    if (a_->isConstant()) return of(a_->literal != 0 ? b_ : ifFalse);
    if (b_ == ifFalse) return of(b_);
    if (hasConstant(a_, Op::Xor)) return select(of(a_->operands[0]), of(ifFalse), of(b_));
    // `b is a number ? min(constant, b) : constant` is what min(b, constant) gives by itself.
    if ((b_->is(Op::FMin) || b_->is(Op::FMax)) && b_->operands[0] == ifFalse && isNumber(ifFalse) &&
        a_->is(Op::FEqual) && a_->operands[0] == b_->operands[1] &&
        a_->operands[1] == b_->operands[1]) {
      return apply(b_->op, of(b_->operands[1]), of(ifFalse));
    }
    if (instruction_.type != Type::Bool) return {};
    if (ifFalse->isConstant(0) || ifFalse == a_) return of(a_) & of(b_);
    if (b_->isConstant(1) || b_ == a_) return of(a_) | of(ifFalse);
    return {};
  }

  /// A half that was cut from a word is widened straight from that word.
  Value foldResizeFloat() const {
    if (a_->type == instruction_.type) return of(a_);
    if (instruction_.type != Type::F32 || a_->type != Type::F16 || !a_->is(Op::Bitcast)) return {};
    const Instruction* bits = a_->operands[0];
    if (!bits->is(Op::ResizeU) || bits->operands[0]->type != Type::I32) return {};
    Instruction* word = bits->operands[0];
    const bool isHigh = word->is(Op::ShrU) && word->operands[1]->isConstant(16);
    return unpackHalf(of(isHigh ? word->operands[0] : word), isHigh ? 1 : 0);
  }

  Value foldOther() const {
    switch (instruction_.op) {
      case Op::Bitcast:
        if (a_->is(Op::Bitcast)) return bitcast(instruction_.type, of(a_->operands[0]));
        [[fallthrough]];
      case Op::ResizeU:
      case Op::ResizeS: return a_->type == instruction_.type ? of(a_) : Value();
      case Op::ResizeFloat: return foldResizeFloat();
      case Op::ShuffleHalves:
      case Op::Swizzle:
      case Op::Shuffle:
      case Op::ReadFirst: return a_->isConstant() ? of(a_) : Value();
      case Op::Ballot: return a_->isConstant(0) ? constant(0) : Value();
      case Op::LaneBit:
        return a_->isConstant(0) || a_->isConstant(0xffff) ? constant(a_->literal) : Value();
      default: return {};
    }
  }

  Builder& builder_;
  const Instruction& instruction_;
  Instruction* a_;
  Instruction* b_;
};

}  // namespace

uint32_t lowZeroBits(const Instruction& value, int depth) {
  if (value.isConstant()) return std::countr_zero(static_cast<uint32_t>(value.literal));
  if (depth == 0) return 0;
  const auto of = [&](size_t i) { return lowZeroBits(*value.operands[i], depth - 1); };
  if (value.is(Op::Add) || value.is(Op::Sub)) return std::min(of(0), of(1));
  if (value.is(Op::Mul)) return std::min(of(0) + of(1), 32u);
  return value.is(Op::And) ? std::max(of(0), of(1)) : 0;
}

uint64_t upperBound(const Instruction& value, uint32_t subgroupCount, int depth) {
  const uint64_t unknown = allBits(value.type);
  if (value.isConstant()) return value.literal;
  if (depth == 0 || value.type == Type::I64) return unknown;
  const auto bound = [&](size_t i) {
    return upperBound(*value.operands[i], subgroupCount, depth - 1);
  };
  switch (value.op) {
    case Op::LaneIndex: return kLanes - 1;
    case Op::SubgroupIndex: return subgroupCount - 1;
    case Op::Add: return std::min(bound(0) + bound(1), unknown);
    case Op::Mul: return std::min(bound(0) * bound(1), unknown);
    case Op::And:
    case Op::MinU: return std::min(bound(0), bound(1));
    case Op::ShrU:
      if (!value.operands[1]->isConstant()) return bound(0);
      return bound(0) >> (bound(1) & (bitWidth(value.type) - 1));
    case Op::ResizeU: return std::min(bound(0), unknown);
    default: return unknown;
  }
}

Instruction* fold(Builder& builder, const Instruction& instruction) {
  if (std::ranges::all_of(instruction.operands, [](auto* x) { return x->isConstant(); })) {
    std::array<uint64_t, 3> bits{};
    std::ranges::transform(instruction.operands, bits.begin(), &Instruction::literal);
    if (const auto result = evaluate(instruction, {bits.data(), instruction.operands.size()})) {
      return builder.function().constant(instruction.type, *result);
    }
  }
  return Folder(builder, instruction).fold().instruction();
}

}  // namespace scoria::jit::ir
