// A SPIR-V entry point. Stages compile alone and read no pipeline state, so pipelines, libraries
// and shader objects all hold the same thing. It gets machine code only when a command needs it.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>

#include "spirv_jit/cache/code_cache.h"
#include "spirv_jit/shader_info.h"
#include "spirv_jit/shader_source.h"

namespace scoria::jit {

struct Invocation;
struct Program;

/// Any thread may call any member.
class Shader : public std::enable_shared_from_this<Shader> {
 public:
  /// The shader of this source, if it is known to be sound: in memory, in `cache` or on disk. `key`
  /// is the source's, and `cache` may be null.
  static std::shared_ptr<Shader> find(const ShaderSource& source, const Hash& key,
                                      const CodeCache* cache);
  /// Checks the SPIR-V, which is quick. Throws an Error that names the instruction at fault.
  static std::shared_ptr<Shader> translate(const ShaderSource& source, const Hash& key);
  /// The shader that `serialize` gave these bytes for; null if they are damaged or another build's.
  static std::shared_ptr<Shader> deserialize(std::span<const std::byte> bytes);

  Shader(const Hash& key, const ShaderInfo& info, std::unique_ptr<Program> program);
  ~Shader();

  /// Gives the shader its first code, from a cache if it can, unless that is done. Throws Error.
  void compile() const;
  /// The same, but it returns false rather than wait for another thread that is doing so.
  bool tryCompile() const;
  bool isCompiled() const;
  /// So are all the parts that get their code only when they first run.
  bool isCompiledWhole() const;
  /// Runs the shader, compiled first if need be, on its stage's kind of invocation from
  /// spirv_jit/abi.h. It need not write the locations in `unreadOutputs`, a bit each. Throws Error,
  /// with VK_ERROR_DEVICE_LOST if the thread has been cancelled.
  void run(Invocation& invocation, uint32_t unreadOutputs = 0) const;

  /// Runs it as `run` does, and again each time that `advance` has changed the invocation and
  /// returns true. A short workgroup takes less time than all that surrounds a single run.
  void runWhile(Invocation& invocation, const std::function<bool()>& advance) const;
  /// This compute shader, or one that does the same and suits a dispatch of so many workgroups in x
  /// better. That lives as long as this does. Throws Error.
  const Shader& forDispatch(uint32_t groupsInX) const;

  /// What a `CodeCache` keeps: the first code if there is any yet. It never compiles.
  Blob cacheEntry() const;
  /// Fully optimised code and all that describes it. The shader that it gives has no source.
  Blob serialize() const;
  /// Null for a shader from `deserialize`.
  const ShaderSource* source() const;

  /// For profiles, listings and messages, from now on.
  void setDebugName(std::string name) const;
  /// Such as `fragment shader "water" 5be50b7e`.
  std::string name() const;

  const Hash& key() const { return key_; }
  const ShaderInfo& info() const { return info_; }

 private:
  void runInTier(Invocation& invocation, uint32_t unreadOutputs,
                 const std::function<bool()>& advance) const;

  Hash key_;
  ShaderInfo info_;
  std::unique_ptr<Program> program_;
};

}  // namespace scoria::jit
