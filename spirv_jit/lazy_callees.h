// The callees of a shader's first tier, each of which gets its code when it is first called. So
// what a shader's uniforms switch off is never compiled (passes/outline.cpp).
//
//   caller:   code = stub->find(stub);  code(arguments...)
//   find:     loaded? --no--> in a cache? --no--> compile it from the IR
//
// The loader gives a caller the stubs of the callees that it names. A name stands for the callee's
// content, so shaders that differ elsewhere share its entry in the caches.
#pragma once

#include <atomic>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <span>
#include <string>
#include <vector>

#include "spirv_jit/shader_code.h"

namespace scoria::jit {

/// Any thread may call any member.
class LazyCallees {
 public:
  using Build = std::function<std::unique_ptr<ir::Function>()>;

  /// `build` gives the shader's IR again, for when its first code came from a cache.
  explicit LazyCallees(Build build) : build_(std::move(build)) {}

  /// Takes the callees from a function whose own code has just been generated.
  void adopt(ir::Function& entry);
  /// For loading the shader's code. `label` is for profilers.
  StubFinder stubFinder(const std::string& label);

  /// Runs generated code that may call lazy callees. If one cannot be compiled, that code stops
  /// there, and this throws the Error.
  static void run(void (*code)(void*, void*), void* first, void* second);

  /// Side work: compiles a callee that loaded code names, and returns false if none is left.
  bool compileAhead();
  bool areAllLoaded() const;

  /// The code of those that are loaded, as entries of a `CodeCache`.
  void save(Blob& bytes) const;
  void restore(std::span<const std::byte> saved) { restored_.load(saved); }

 private:
  struct Stub : CalleeStub {
    Stub(LazyCallees& owner, const std::string& name);

    LazyCallees& owner;
    const std::string name;
    ShaderCode code;
    /// Some thread has begun to load it.
    std::atomic<bool> isClaimed = false;
  };

  static const void* find(CalleeStub* stub);
  void load(Stub& stub, Waiting waiting);
  const ir::Function& functionNamed(const std::string& name);
  void takeCallees(ir::Function& entry);

  const Build build_;
  CodeCache restored_;

  mutable std::mutex listing_;
  std::string label_;
  /// In the order in which loaded code named them.
  std::vector<std::unique_ptr<Stub>> stubs_;
  std::map<std::string, Stub*> stubsByName_;

  std::mutex building_;
  /// It holds the callees and has no body. Null until they are needed.
  std::unique_ptr<ir::Function> functions_;
};

}  // namespace scoria::jit
