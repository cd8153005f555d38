// The register-blocked kernel of a BLAS library. Both factors go to the stack. A block of the
// result's columns then stays in registers while one loop adds up outer products:
//
//   for k in 0..16:
//     column = a[k]                                     one vector load
//     for j in block: c[j] += column * b[j][k]          one broadcast and one multiply-add each
//
// The size of a block follows the CPU's registers, and does not change the order of any sum.
#include "spirv_jit/maths/matrix_kernels.h"

#include <algorithm>
#include <vector>

#include "common/fma.h"
#include "common/settings.h"
#include "spirv_jit/ir/builder.h"

namespace scoria::jit {
namespace {

using ir::Type;
using ir::Value;
using ir::Values;

constexpr uint32_t kWordBytes = 4;
constexpr uint32_t kSecondFactorByte = kMatrixStackBytes / 2;
constexpr uint32_t kTermsPerTrip = 2;

/// Enough sums to hide the latency of a multiply-add, with registers left for the factors.
uint32_t columnsPerBlock() {
  switch (settings().isa) {
    case Isa::Avx512: return 16;
    case Isa::Avx2: return 6;
    default: return kHasNeon ? 4 : 2;
  }
}

/// Adds a term to a sum. The term is made of a word of `a` in each lane, and one word of `b`.
using AddTerm = Value (*)(Value ofA, Value ofB, Value sum);

/// `a` is a list of vectors of words, and each column of `b` must be as many words long.
Values multiplyAdd(Value stack, const Values& a, const Values& b, Values c, AddTerm addTerm) {
  ir::Builder& builder = *stack.builder();
  const Type word = a[0].type();
  const auto terms = static_cast<uint32_t>(a.size());
  const uint32_t columnBytes = terms * kWordBytes;
  for (uint32_t j = 0; j < kLanes; ++j) {
    builder.storeLanes(stack, kSecondFactorByte + j * columnBytes, b[j]);
  }
  for (uint32_t k = 0; k < terms; ++k) builder.storeLanes(stack, k * kVectorBytes, a[k]);

  for (uint32_t first = 0; first < kLanes; first += columnsPerBlock()) {
    const uint32_t count = std::min(columnsPerBlock(), kLanes - first);
    std::vector<ir::Variable> sums;
    for (uint32_t j = 0; j < count; ++j) sums.push_back(builder.variable(c[first + j]));
    const ir::Variable next = builder.variable(builder.constant(Type::I64, 0));
    const auto trip = [&](ir::Label done) {
      const Value k = next.get();
      for (uint32_t i = 0; i < kTermsPerTrip; ++i) {
        const Value column = builder.loadLanes(word, stack + k * kVectorBytes, i * kVectorBytes);
        for (uint32_t j = 0; j < count; ++j) {
          const uint32_t at = kSecondFactorByte + (first + j) * columnBytes + i * kWordBytes;
          const Value factor = builder.load(word, {stack + k * kWordBytes, 0, at});
          sums[j].set(addTerm(column, factor, sums[j].get()));
        }
      }
      next.set(k + kTermsPerTrip);
      builder.leaveIf(k + kTermsPerTrip == terms, done);
    };
    builder.loop(trip, ir::kKeepRolled);
    for (uint32_t j = 0; j < count; ++j) c[first + j] = sums[j].get();
  }
  return c;
}

}  // namespace

Values multiplyAddFloats(Value stack, const Values& a, const Values& b, const Values& c) {
  return multiplyAdd(stack, a, b, c, ir::fma);
}

/// A word is a pair of 16-bit integers, so one term covers two of a's columns.
Values multiplyAddIntegers(Value stack, const Values& a, const Values& b, const Values& c) {
  Values pairs;
  for (uint32_t k = 0; k < kLanes; k += 2) {
    pairs.push_back(resize(Type::I32, a[k]) | resize(Type::I32, a[k + 1]) << 16);
  }
  return multiplyAdd(stack, pairs, b, c, [](Value ofA, Value ofB, Value sum) {
    return sum + apply(ir::Op::PairDot, ofA, ofB);
  });
}

}  // namespace scoria::jit
