// A workgroup may spin until an earlier one has written something, as in a single-pass scan. With
// more threads than cores, the thread of that earlier one may be waiting for this very core. So a
// read in a loop that keeps finding the same value at the same place gives the core away:
//
//   do x = atomicLoad(p);   -->   do { x = atomicLoad(p);
//   while (x == 0);                    repeats = (p, x) are as before ? repeats + 1 : 0;
//                                      if (repeats % 1024 == 1023) yield();
//                                 } while (x == 0);
#include "spirv_jit/spirv/translator.h"
#include "spirv_jit/thread_state.h"

namespace scoria::jit::spirv {
namespace {

/// They take longer than the system call, so a loop that only looks stuck loses little.
constexpr uint32_t kPollsPerYield = 1024;

}  // namespace

void Translator::yieldIfStuck(const Pointer& polled, Value seen) {
  if (openLoops_ == 0 || polled.space != Pointer::Space::Memory || polled.isInWorkgroup() ||
      ir::isFloat(seen.type())) {
    return;
  }
  // A collision costs only a needless yield.
  const Value digest = resize(Type::I32, seen) + resize(Type::I32, polled.base) + polled.offset;
  const ir::Variable before(b_, Type::I32);
  const ir::Variable repeats(b_, Type::I32);
  const Value count = select(digest == before.get(), repeats.get() + 1, 0);
  before.set(digest);
  repeats.set(count);
  const auto yield = [&] {
    b_.callHost(Type::Void, b_.field(thread_, &ThreadState::yield), {}, ir::kAnyOrder);
  };
  b_.when((count & (kPollsPerYield - 1)) == kPollsPerYield - 1, yield, ir::kUnlikely);
}

}  // namespace scoria::jit::spirv
