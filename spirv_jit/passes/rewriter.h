#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "spirv_jit/ir/builder.h"

namespace scoria::jit::ir {

/// Copies a function through a Builder. A pass overrides `rewrite` to emit something else for the
/// instructions that concern it. A region may be copied more than once.
class Rewriter {
 public:
  explicit Rewriter(const Function& source);
  virtual ~Rewriter() = default;

  std::unique_ptr<Function> run();

 protected:
  using Instructions = std::vector<Instruction*>;

  virtual void copyBody();
  virtual void rewrite(const Instruction& instruction);

  /// Copies all but the region's Yield, and returns what that carries; none if it is not reached.
  std::optional<Instructions> copyInline(const Region& region);
  /// Copies a construct as one of kind `op`. `fill` emits each region and returns its Yield.
  void copyConstruct(const Instruction& construct, Op op, const Instructions& operands,
                     const std::function<std::optional<Instructions>(const Region&)>& fill);
  void copyBreak(const Instruction& jump, Instructions operands);

  Instruction* copyOf(const Instruction* value);
  Instructions copiesOf(std::span<Instruction* const> values);
  void define(const Instruction& value, Instruction* copy) { copies_[value.id] = copy; }
  /// Gives a construct's Results, or a loop's Parameters, their values.
  void defineResults(const Instruction& construct, Instructions values);
  void defineParameters(const Instruction& loop, Instructions values);

  const Function& source() const { return source_; }
  Builder& builder() { return builder_; }

 private:
  void copyLoop(const Instruction& loop);
  void copyPart(const Instruction& part);

  const Function& source_;
  std::unique_ptr<Function> result_;
  Builder builder_;
  /// All by the id of a source instruction.
  Instructions copies_;
  std::vector<Instructions> results_;
  std::vector<Instructions> parameters_;
  /// What each Yield or Break that has been copied brings to the construct's copy.
  std::vector<std::vector<Instructions>> arrivals_;
};

}  // namespace scoria::jit::ir
