#include "spirv_jit/routine.h"

#include <atomic>
#include <map>
#include <memory>
#include <mutex>

#include "common/float_state.h"
#include "common/fork_delay.h"
#include "common/hash.h"
#include "common/large_stack.h"
#include "common/process_wide.h"
#include "spirv_jit/code_key.h"
#include "spirv_jit/codegen/codegen.h"
#include "spirv_jit/ir/builder.h"
#include "spirv_jit/passes/passes.h"

namespace scoria::jit {
namespace {

struct Routine {
  /// Of threads that miss at once, one compiles and the others do side work.
  std::mutex compiling;
  std::unique_ptr<LoadedCode> code;
  std::atomic<const void*> entry = nullptr;
};

Blob compileRoutine(const std::string& name, const std::function<void(ir::Builder&)>& emit) {
  auto function = std::make_unique<ir::Function>(ir::Signature{.name = name});
  ir::Builder builder(*function);
  emit(builder);
  builder.finish();
  return generateCode(*ir::optimize(std::move(function)));
}

}  // namespace

const void* findRoutine(std::string_view name, std::span<const std::byte> key,
                        const std::function<void(ir::Builder&)>& emit, Waiting waiting) {
  const Hash hash = hashBytes(key, hashBytes(std::as_bytes(std::span(name)), compilerKey()));
  const ForkDelay forkDelay;
  Routine& routine = (*ProcessWide<std::map<Hash, Routine>>())[hash];
  if (const void* entry = routine.entry) return entry;
  const Stall stall;
  const std::unique_lock lock = SideWork::lock(routine.compiling, waiting);
  if (!lock) return nullptr;
  if (routine.code == nullptr) {
    const std::string label = std::string(name) + " " + hash.hex().substr(0, 8);
    std::optional<Blob> code = mayUseCaches() ? findOnDisk(hash) : std::nullopt;
    if (!code) {
      // A running shader may be the caller.
      const DefaultFloatState floatState;
      onLargeStack([&] { code = compileRoutine(label, emit); });
      storeOnDisk(hash, *code);
    }
    routine.code = std::make_unique<LoadedCode>(*code, label);
    routine.entry = routine.code->entry();
  }
  return routine.entry;
}

}  // namespace scoria::jit
