#include "spirv_jit/routines/holes.h"

#include "common/holes.h"
#include "spirv_jit/thread_state.h"

namespace scoria::jit {
namespace {

using namespace ir;

Value holeMapOf(Builder& builder, Value thread) {
  return builder.load(Type::I64, {builder.field(thread, &ThreadState::holeMap)},
                      kInvariant | kSpeculatable);
}

}  // namespace

Value isInHole(Builder& builder, Value thread, Value address) {
  const Value entry = holeMapOf(builder, thread) + indexInHoleMap(address);
  return builder.load(Type::I8, {entry}, kUnmasked) != 0;
}

Values zeroInHoles(Builder& builder, Value thread, const Address& address, const Values& values) {
  const auto tested = [&] {
    const Value first = advance(address.base, builder.typed(Type::I32, address.offsetBytes));
    Values results;
    for (int64_t offsetBytes = address.displacementBytes; const Value value : values) {
      const Value isHole = isInHole(builder, thread, first + offsetBytes);
      results.push_back(select(isHole, builder.constant(value.type(), 0), value));
      offsetBytes += byteSize(value.type());
    }
    return results;
  };
  return builder.choose(holeMapOf(builder, thread) != 0, tested, [&] { return values; }, kUnlikely);
}

}  // namespace scoria::jit
