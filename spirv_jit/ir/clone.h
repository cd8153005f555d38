// Copies instructions from one function to another just as they are, with their variations. A
// `Rewriter`, by contrast, builds them anew.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <unordered_map>
#include <vector>

#include "spirv_jit/ir/ir.h"

namespace scoria::jit::ir {

class Cloner {
 public:
  /// Gives what stands in the target for a value that the copied instructions use but do not hold.
  /// It is asked once for each. Constants, tables, locals and the lane's index are just copied.
  using Import = std::function<Instruction*(Instruction& value)>;

  Cloner(const Function& source, Function& target, Import import)
      : source_(source), target_(target), import_(std::move(import)) {}

  /// Appends copies to a region of the target. Each Break and part must come with its construct.
  void copy(std::span<Instruction* const> instructions, Region& region);
  Instruction* copyOf(Instruction* value);

 private:
  Instruction* copyTable(const Instruction& table);

  const Function& source_;
  Function& target_;
  Import import_;
  std::unordered_map<const Instruction*, Instruction*> copies_;
};

struct Extracted {
  std::unique_ptr<Function> function;
  /// What a call must pass.
  std::vector<Instruction*> arguments;
};

/// Lambda lifting: a callee that runs `instructions` and gives `results`. Its arguments are
/// `firstArguments`, and then whatever else it uses from outside.
Extracted extractFunction(const Function& source, std::span<Instruction* const> instructions,
                          std::span<Instruction* const> results,
                          std::span<Instruction* const> firstArguments = {});

}  // namespace scoria::jit::ir
