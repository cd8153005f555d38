// Builds, searches and runs functions of the IR.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "common/limits.h"
#include "spirv_jit/codegen/codegen.h"
#include "spirv_jit/ir/builder.h"
#include "spirv_jit/passes/passes.h"
#include "spirv_jit/routine.h"

namespace scoria::jit::ir {

/// Optimises a function whose arguments are those of a shader: its data, and scratch memory.
inline std::unique_ptr<Function> optimized(const std::function<void(Builder&, Value data)>& emit,
                                           uint32_t subgroups = 1) {
  auto function = std::make_unique<Function>(Signature{.name = "test", .subgroupCount = subgroups});
  Builder builder(*function);
  const Value data = builder.addArgument(Type::I64);
  builder.addArgument(Type::I64);
  emit(builder, data);
  builder.finish();
  return optimize(std::move(function));
}

inline std::vector<const Instruction*> find(const Region& region, Op op) {
  std::vector<const Instruction*> found;
  forEachInstruction(region, [&](const Instruction& instruction) {
    if (instruction.is(op)) found.push_back(&instruction);
  });
  return found;
}

inline void run(const Function& function, void* data) {
  const LoadedCode code(generateCode(function), function.name);
  std::vector<std::byte> scratch(code.scratchBytes() + kOverreadBytes);
  asFunction<void (*)(void*, void*)>(code.entry())(data, scratch.data());
}

}  // namespace scoria::jit::ir
