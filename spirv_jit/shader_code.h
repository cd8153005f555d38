// One piece of a shader's machine code, from a cache or from the compiler.
#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "spirv_jit/codegen/codegen.h"
#include "spirv_jit/side_work.h"

namespace scoria::jit {

/// Among recent entries, or else on disk.
std::optional<Blob> findCached(const Hash& key);
void storeCached(const Hash& key, Blob blob);

/// Any thread may call any member.
class ShaderCode {
 public:
  /// `object` may be empty.
  explicit ShaderCode(const Hash& key, Blob object = {}) : key_(key), object_(std::move(object)) {}

  const Hash& key() const { return key_; }
  /// Null until it is loaded.
  const LoadedCode* loaded() const { return loaded_.load(std::memory_order_acquire); }
  /// It must be loaded.
  const Blob& object() const { return object_; }

  /// Loads the code. If no cache has it, `generate` makes it, unless that is null. Returns whether
  /// it is loaded. `name` is for profilers. Throws Error.
  bool load(const std::string& name, const std::function<Blob()>& generate,
            Waiting waiting = Waiting::Yes, const StubFinder& findStub = {});

 private:
  const Hash key_;
  std::mutex loading_;
  Blob object_;
  std::unique_ptr<LoadedCode> code_;
  std::atomic<const LoadedCode*> loaded_ = nullptr;
};

}  // namespace scoria::jit
