#include "spirv_jit/shader_code.h"

#include "common/fork_delay.h"
#include "common/large_stack.h"
#include "spirv_jit/cache/recent_code.h"
#include "spirv_jit/code_key.h"

namespace scoria::jit {

std::optional<Blob> findCached(const Hash& key) {
  if (!mayUseCaches()) return std::nullopt;
  std::optional<Blob> recent = findRecent(key);
  return recent ? recent : findOnDisk(key);
}

void storeCached(const Hash& key, Blob blob) {
  storeOnDisk(key, blob);
  storeRecent(key, std::move(blob));
}

bool ShaderCode::load(const std::string& name, const std::function<Blob()>& generate,
                      Waiting waiting, const StubFinder& findStub) {
  const ForkDelay forkDelay;
  const std::unique_lock lock = SideWork::lock(loading_, waiting);
  if (!lock) return false;
  if (code_ != nullptr) return true;
  if (object_.empty()) object_ = findCached(key_).value_or(Blob());
  if (object_.empty()) {
    if (!generate) return false;
    onLargeStack([&] { object_ = generate(); });
    storeCached(key_, object_);
  }
  code_ = std::make_unique<LoadedCode>(object_, name + " " + key_.hex().substr(0, 8), findStub);
  loaded_.store(code_.get(), std::memory_order_release);
  return true;
}

}  // namespace scoria::jit
