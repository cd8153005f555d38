// Dynamic dispatch through a direct-mapped cache. A routine is found in its thread's table, or else
// through the driver, which compiles it if need be:
//
//   CallRoutine(key, ...)   -->   entry = thread.imageRoutines[indexOfKey(key)]
//                                 code = entry.key == key ? entry.routine : findImageRoutine(key)
//                                 Call(code, ...)
#include "spirv_jit/passes/passes.h"
#include "spirv_jit/passes/rewriter.h"
#include "spirv_jit/thread_state.h"

namespace scoria::jit::ir {
namespace {

class Linker : public Rewriter {
 public:
  using Rewriter::Rewriter;

 private:
  /// Null if the routine cannot be compiled.
  Value lookUp(Value thread, Value key) {
    using Entry = ThreadState::ImageRoutineEntry;
    const Value entry =
        thread + offsetOf(&ThreadState::imageRoutines) + indexOfKey(key) * sizeof(Entry);
    const auto member = [&](auto which) {
      return builder().load(Type::I64, {entry, 0, offsetOf(which)});
    };
    const auto find = [&]() -> Values {
      const Value function = builder().field(thread, &ThreadState::findRoutine);
      return {builder().callHost(Type::I64, function, {thread, key})};
    };
    return builder().choose(
        member(&Entry::key) != key, find, [&]() -> Values { return {member(&Entry::routine)}; },
        kUnlikely)[0];
  }

  void rewrite(const Instruction& call) override {
    if (!call.is(Op::CallRoutine)) return Rewriter::rewrite(call);
    Values uniforms;
    Values vectors;
    for (size_t i = 0; const Instruction* argument : call.operands.subspan(2)) {
      ((call.literal >> i++ & 1) != 0 ? vectors : uniforms)
          .emplace_back(builder(), copyOf(argument));
    }
    const Value routine =
        lookUp({builder(), copyOf(call.operands[0])}, {builder(), copyOf(call.operands[1])});
    const auto fail = [&] {
      return call.count == 0 ? Values() : Values(call.count, builder().typed(call.type, -1));
    };
    const auto run = [&] {
      return builder().call(call.type, call.count, routine, uniforms, vectors,
                            call.flags & kNoEffect);
    };
    Instructions results;
    for (const Value result : builder().choose(routine == 0, fail, run, kUnlikely)) {
      results.push_back(result.instruction());
    }
    if (call.count == 1) define(call, results[0]);
    defineResults(call, std::move(results));
  }
};

}  // namespace

std::unique_ptr<Function> linkRoutines(const Function& function) { return Linker(function).run(); }

}  // namespace scoria::jit::ir
