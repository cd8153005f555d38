// From optimised IR to code that runs. This folder alone includes LLVM, and this header does not.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>

#include "spirv_jit/cache/code_cache.h"
#include "spirv_jit/codegen/code_pages.h"
#include "spirv_jit/ir/ir.h"

namespace scoria::jit {

/// Compiles for `settings().isa`. The result holds no address of this process, so it may be cached.
/// It prints the listings that SCORIA_DEBUG asks for. Any thread may call these. They throw Error.
Blob generateCode(const ir::Function& function);
std::string listLlvm(const ir::Function& function);
std::string listAssembly(const ir::Function& function);

/// Stands for a callee that binds lazily, as a PLT stub does. Generated code calls `find`, with the
/// stub, for the callee's code.
struct CalleeStub {
  const void* (*find)(CalleeStub* stub);
};

/// Gives the stub of the callee with this name, which must outlive the code that calls it.
using StubFinder = std::function<CalleeStub*(const std::string& name)>;

/// What an object holds beside its code.
struct CodeFacts {
  /// What the function's second argument must point at, where it has barriers or arrays.
  uint64_t scratchBytes = 0;
  /// Of the optimised IR, with that of all its callees.
  uint64_t instructionCount = 0;
};

/// What `generateCode` gave, in executable memory for as long as this lives.
class LoadedCode {
 public:
  /// `name` is for profilers. Throws Error.
  LoadedCode(std::span<const std::byte> code, const std::string& name,
             const StubFinder& findStub = {});

  const void* entry() const { return entry_; }
  uint64_t scratchBytes() const { return facts_.scratchBytes; }
  uint64_t instructionCount() const { return facts_.instructionCount; }

 private:
  std::unique_ptr<codegen::CodePages> pages_;
  const void* entry_ = nullptr;
  CodeFacts facts_;
};

}  // namespace scoria::jit
