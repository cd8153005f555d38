// Arithmetic on constants. It gives the bits that the generated code would.
#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

#include "common/format.h"
#include "spirv_jit/ir/fold.h"

namespace scoria::jit::ir {
namespace {

int64_t signExtend(Type type, uint64_t bits) {
  return Instruction{.type = type, .literal = bits}.signedLiteral();
}

double toDouble(Type type, uint64_t bits) {
  if (type == Type::F32) return std::bit_cast<float>(static_cast<uint32_t>(bits));
  return std::bit_cast<double>(bits);
}

std::optional<uint64_t> evaluateInteger(Op op, Type type, uint64_t a, uint64_t b) {
  const int64_t signedA = signExtend(type, a);
  const int64_t signedB = signExtend(type, b);
  const uint64_t shift = b & (bitWidth(type) - 1);
  switch (op) {
    case Op::Add: return a + b;
    case Op::Sub: return a - b;
    case Op::Mul: return a * b;
    case Op::DivS: return signedB == -1 ? 0 - a : signedA / (signedB == 0 ? 1 : signedB);
    case Op::DivU: return a / std::max<uint64_t>(b, 1);
    case Op::And: return a & b;
    case Op::Or: return a | b;
    case Op::Xor: return a ^ b;
    case Op::Shl: return a << shift;
    case Op::ShrS: return signedA >> shift;
    case Op::ShrU: return a >> shift;
    case Op::MinS: return std::min(signedA, signedB);
    case Op::MinU: return std::min(a, b);
    case Op::MaxS: return std::max(signedA, signedB);
    case Op::MaxU: return std::max(a, b);
    case Op::PopCount: return std::popcount(a);
    case Op::Equal: return a == b;
    case Op::LessS: return signedA < signedB;
    case Op::LessU: return a < b;
    default: return std::nullopt;
  }
}

/// A double holds the result of one operation on floats closely enough to round to the right one.
std::optional<uint64_t> evaluateFloat(Op op, Type type, double a, double b) {
  switch (op) {
    case Op::FAdd: return floatBits(type, a + b);
    case Op::FSub: return floatBits(type, a - b);
    case Op::FMul: return floatBits(type, a * b);
    case Op::FDiv: return floatBits(type, a / b);
    case Op::FNeg: return floatBits(type, -a);
    case Op::FAbs: return floatBits(type, std::abs(a));
    case Op::FMin: return floatBits(type, a < b ? a : b);
    case Op::FMax: return floatBits(type, a > b ? a : b);
    case Op::Sqrt: return floatBits(type, std::sqrt(a));
    case Op::Floor: return floatBits(type, std::floor(a));
    case Op::FEqual: return a == b;
    case Op::FLess: return a < b;
    case Op::FLessEqual: return a <= b;
    default: return std::nullopt;
  }
}

std::optional<uint64_t> evaluateConversion(Op op, Type from, Type to, uint64_t bits) {
  if (op == Op::Bitcast || op == Op::ResizeU) return bits;
  if (op == Op::ResizeS) return signExtend(from, bits);
  if (from == Type::F16 || to == Type::F16 || from == Type::I64) return std::nullopt;
  if (op == Op::SToFloat) return floatBits(to, static_cast<double>(signExtend(from, bits)));
  if (op == Op::UToFloat) return floatBits(to, static_cast<double>(bits));
  const double value = toDouble(from, bits);
  if (op == Op::ResizeFloat) return floatBits(to, value);
  if (to != Type::I32 || !(value >= 0 && value < 0x1p31)) return std::nullopt;
  return static_cast<uint64_t>(op == Op::RoundToS ? std::nearbyint(value) : value);
}

std::optional<uint64_t> evaluateUnmasked(const Instruction& instruction,
                                         std::span<const uint64_t> bits) {
  const Op op = instruction.op;
  const Type type = instruction.operands[0]->type;
  if (op == Op::Select) return bits[0] != 0 ? bits[1] : bits[2];
  if (op > Op::Select || op == Op::UnpackHalf) return std::nullopt;
  if (op >= Op::Bitcast) return evaluateConversion(op, type, instruction.type, bits[0]);
  if (!isFloat(type)) return evaluateInteger(op, type, bits[0], bits.back());
  if (type == Type::F16) return std::nullopt;
  return evaluateFloat(op, type, toDouble(type, bits[0]), toDouble(type, bits.back()));
}

}  // namespace

uint64_t floatBits(Type type, double value) {
  if (type == Type::F64) return std::bit_cast<uint64_t>(value);
  const auto single = static_cast<float>(value);
  if (type == Type::F32) return std::bit_cast<uint32_t>(single);
  uint16_t half = 0;
  std::memcpy(&half, packTexel(VK_FORMAT_R16_SFLOAT, {.float32 = {single}}).data(), sizeof(half));
  return half;
}

double floatValue(const Instruction& constant) { return toDouble(constant.type, constant.literal); }

std::optional<uint64_t> evaluate(const Instruction& instruction, std::span<const uint64_t> bits) {
  const std::optional<uint64_t> result = evaluateUnmasked(instruction, bits);
  if (!result) return std::nullopt;
  return *result & allBits(instruction.type);
}

}  // namespace scoria::jit::ir
