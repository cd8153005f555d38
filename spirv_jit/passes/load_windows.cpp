// Gather elimination by a run-time test. An index that the compiler knows nothing about often turns
// out the same in neighbouring lanes, or to rise slowly. Then 32 bytes from the first of eight
// lanes, a window, hold what all eight read, and one load and one permute do the work of eight
// loads:
//
//   x = Load(base, offset)   -->   within = offset - (offset of lane 0, or of lane 8)
//                                  if (all within < 32) x = ShuffleHalves(windows, within / 4)
//                                  else x = Load(base, offset)
#include "common/fma.h"
#include "common/limits.h"
#include "spirv_jit/ir/lane_pattern.h"
#include "spirv_jit/passes/passes.h"
#include "spirv_jit/passes/rewriter.h"

namespace scoria::jit::ir {
namespace {

constexpr uint32_t kWindowBytes = 32;
static_assert(kWindowBytes <= kOverreadBytes);

bool mayUseWindows(const Instruction& load) {
  if (!load.is(Op::Load) || !load.has(kFromZero) || load.has(kVolatile | kColdLoad)) return false;
  const Variation offset = load.operands[1]->variation;
  return load.count * byteSize(load.type) <= 4 && load.count != 3 &&
         !load.operands[0]->variation.divergent && offset.divergent && offset.stride == 0 &&
         !findAccessPattern(load);
}

class WindowLoader : public Rewriter {
 public:
  using Rewriter::Rewriter;

 private:
  void rewrite(const Instruction& load) override {
    if (!mayUseWindows(load)) return Rewriter::rewrite(load);
    const auto operand = [&](size_t i) { return Value(builder(), copyOf(load.operands[i])); };
    const Address address = {operand(0), operand(1), static_cast<int64_t>(load.literal),
                             operand(2)};
    const uint32_t bytes = load.count * byteSize(load.type);
    const Value within =
        address.offsetBytes - swizzle(address.offsetBytes, [](uint32_t lane) { return lane & 8; });
    // No element may reach into a second word.
    const Value fits = (within & ~(kWindowBytes - bytes)) == 0;
    const std::array windows = {advance(address.base, shuffle(address.offsetBytes, 0)),
                                advance(address.base, shuffle(address.offsetBytes, 8))};
    Value holds = holdsInEveryLane(address.predicate) & allLanes(fits);
    if (load.has(kWithinPage)) {
      for (const Value window : windows) {
        holds = holds & ((window + address.displacementBytes) % kSmallestPageBytes <=
                         kSmallestPageBytes - kWindowBytes);
      }
    }

    const auto fromWindows = [&] {
      Value word =
          apply(Op::ShuffleHalves,
                builder().loadRuns(Type::I32, windows, address.displacementBytes), within >> 2);
      if (bytes < 4) word = word >> (within & 3) * 8;
      Values values;
      for (uint32_t i = 0, width = bitWidth(load.type); i < load.count; ++i) {
        values.push_back(bitcast(load.type, resize(integerType(width), word >> i * width)));
      }
      return values;
    };
    const auto scattered = [&] {
      return builder().loadVector(load.type, load.count, address, load.flags);
    };
    Instructions results;
    for (const Value value : builder().choose(holds, fromWindows, scattered)) {
      results.push_back(value.instruction());
    }
    if (load.count == 1) define(load, results[0]);
    defineResults(load, std::move(results));
  }
};

}  // namespace

std::unique_ptr<Function> loadWindows(const Function& function) {
  if (!hasPermuteInstruction() || !anyInstruction(function.body, mayUseWindows)) return nullptr;
  return WindowLoader(function).run();
}

}  // namespace scoria::jit::ir
