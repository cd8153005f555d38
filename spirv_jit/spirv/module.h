// The structure of a SPIR-V module: its instructions, decorations and blocks. Nothing in the words
// is trusted; whatever is amiss throws an Error.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <span>
#include <spirv/unified1/spirv.hpp>
#include <string>
#include <unordered_map>
#include <vector>

namespace scoria::jit::spirv {

using Id = uint32_t;

inline constexpr size_t kMaxModuleBytes = size_t{64} << 20;
/// SPIR-V's own universal limit.
inline constexpr Id kMaxIdBound = 4'194'303;

[[noreturn]] void fail(const std::string& problem);

inline void require(bool holds, const char* otherwise) {
  if (!holds) fail(otherwise);
}

class Instruction {
 public:
  Instruction() = default;
  Instruction(spv::Op op, std::span<const uint32_t> operands, size_t position)
      : op_(op), operands_(operands), position_(position) {}

  spv::Op op() const { return op_; }
  size_t size() const { return operands_.size(); }
  uint32_t operator[](size_t index) const {
    require(index < size(), "it has too few operands");
    return operands_[index];
  }
  std::span<const uint32_t> from(size_t index) const {
    return operands_.subspan(std::min(index, size()));
  }
  /// The string at `index`, which moves on past it.
  std::string string(size_t& index) const;
  /// For messages: "OpLoad at word 312".
  std::string describe() const;
  size_t position() const { return position_; }

 private:
  spv::Op op_ = spv::OpNop;
  std::span<const uint32_t> operands_;
  size_t position_ = 0;
};

/// Those of one id or one member.
class Decorations {
 public:
  void add(spv::Decoration decoration, uint32_t value) { values_[decoration] = value; }
  void add(const Decorations& other);
  bool has(spv::Decoration decoration) const { return values_.contains(decoration); }
  std::optional<uint32_t> find(spv::Decoration decoration) const;

 private:
  std::map<spv::Decoration, uint32_t> values_;
};

struct Block {
  Id label = 0;
  std::vector<Instruction> phis;
  std::vector<Instruction> body;
  /// OpSelectionMerge, OpLoopMerge, or OpNop for neither.
  Instruction merge;
  Instruction terminator;
};

struct Function {
  /// The word at which it starts.
  size_t position = 0;
  std::vector<Id> parameters;
  Id firstBlock = 0;
  std::unordered_map<Id, Block> blocks;
};

/// Visits each OpDecorate, without the cost of a `Module`. The value of one that has none is 0. It
/// stops at a fault.
void forEachDecoration(std::span<const uint32_t> words,
                       const std::function<void(uint32_t decoration, uint32_t value)>& visit);

/// It points into the words, which must outlive it.
class Module {
 public:
  explicit Module(std::span<const uint32_t> words);

  Id idBound() const { return idBound_; }
  const std::vector<Instruction>& instructions() const { return all_; }
  /// What lies outside functions, less the decorations.
  const std::vector<Instruction>& declarations() const { return declarations_; }
  const Function& function(Id id) const;
  const Decorations& decorations(Id id) const { return decorations(id, kWhole); }
  const Decorations& decorations(Id structure, uint32_t member) const;
  /// Nothing in it tells which invocations run together, or has one wait for another.
  bool hasIndependentInvocations() const;
  /// One instruction a line, with its operands as numbers.
  std::string listing() const;

 private:
  static constexpr uint32_t kWhole = ~0u;

  void add(const Instruction& instruction);
  bool addDecoration(const Instruction& instruction);
  void addToFunction(const Instruction& instruction);

  Id idBound_ = 0;
  std::vector<Instruction> all_;
  std::vector<Instruction> declarations_;
  std::unordered_map<Id, Function> functions_;
  std::map<std::pair<Id, uint32_t>, Decorations> decorations_;
  Decorations none_;
  Function* openFunction_ = nullptr;
  Block* openBlock_ = nullptr;
};

}  // namespace scoria::jit::spirv
