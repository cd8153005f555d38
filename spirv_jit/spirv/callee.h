// A SPIR-V function that has become a function of the IR: see calls.cpp.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <unordered_map>
#include <vector>

#include "spirv_jit/ir/value.h"
#include "spirv_jit/spirv/module.h"

namespace scoria::jit::spirv {

/// A slot of a parameter or of a global variable that a callee uses.
struct Cell {
  ir::Instruction* local = nullptr;
  uint32_t slot = 0;
  ir::Type type = ir::Type::Void;
  bool isWritten = false;
};

/// Its arguments are the invocation, the scratch memory, its cells, and the values that it
/// captures. Its results are the function's, and then the cells that it writes.
struct Callee {
  /// Among the entry function's callees.
  uint32_t index = 0;
  /// For its calls.
  ir::Flags flags = 0;
  /// The local that stood for each parameter while it was translated.
  std::vector<const ir::Instruction*> parameters;
  std::vector<Cell> cells;
  /// What the stage computed before `main`, such as a fragment's inputs.
  std::vector<ir::Instruction*> captures;
  /// Its instructions, with all its own calls inlined.
  uint64_t inlinedSize = 0;
  /// See `Translator::Lingering`.
  uint32_t exposures = 0;
};

/// What the translator knows of a module's calls.
struct Calls {
  /// How many instructions call each function. It is filled at the first call.
  std::unordered_map<Id, uint32_t> siteCounts;
  /// Another shader may have to compute the same bits as this one.
  bool mustBeInvariant = false;
  /// By function and kinds of argument. None for a function that proved unfit to be called.
  std::map<std::vector<const void*>, std::optional<Callee>> callees;
  /// The instructions that inlining every call would have added.
  uint64_t savedSize = 0;
};

}  // namespace scoria::jit::spirv
