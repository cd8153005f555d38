// Loop-closed SSA (LCSSA), for every kind of construct. A value that is used outside its region
// goes through a local, which promote_locals.cpp then makes a result of the construct:
//
//   Loop { x = ...; Break }   -->   Loop { x = ...; WriteLocal(t, x); Break }
//   use(x)                          use(ReadLocal(t))
//
// Lanes leave a loop on different trips, so its results are where each lane's own x is kept.
#include <utility>

#include "spirv_jit/passes/passes.h"

namespace scoria::jit::ir {
namespace {

class RegionCloser {
 public:
  explicit RegionCloser(Function& function)
      : function_(function), inScope_(function.size()), locals_(function.size()) {}

  /// Reads each value that is out of scope from a local.
  void redirectUses(Region& region) {
    const Region original = std::exchange(region, {});
    for (Instruction* instruction : original) {
      for (Instruction*& operand : instruction->operands) {
        if (kindOf(operand->op) == OpKind::Leaf || inScope_[operand->id]) continue;
        std::array place = {localOf(*operand), function_.constant(Type::I32, 0)};
        operand = function_.create({.op = Op::ReadLocal, .type = operand->type, .operands = place});
        region.push_back(operand);
      }
      region.push_back(instruction);
      for (Region* inner : instruction->subregions()) redirectUses(*inner);
      inScope_[instruction->id] = true;
    }
    for (const Instruction* instruction : original) inScope_[instruction->id] = false;
  }

  /// Writes those values to their locals.
  void saveDefinitions(Region& region) {
    for (Instruction* instruction : std::exchange(region, {})) {
      region.push_back(instruction);
      for (Region* inner : instruction->subregions()) saveDefinitions(*inner);
      if (instruction->id >= locals_.size() || locals_[instruction->id] == nullptr) continue;
      std::array operands = {locals_[instruction->id], function_.constant(Type::I32, 0),
                             instruction};
      region.push_back(function_.create({.op = Op::WriteLocal, .operands = operands}));
    }
  }

 private:
  Instruction* localOf(const Instruction& value) {
    Instruction*& local = locals_[value.id];
    if (local == nullptr)
      local = function_.create({.op = Op::Local, .type = Type::I64, .count = 1});
    return local;
  }

  Function& function_;
  std::vector<bool> inScope_;
  std::vector<Instruction*> locals_;
};

}  // namespace

void closeRegions(Function& function) {
  RegionCloser closer(function);
  closer.redirectUses(function.body);
  closer.saveDefinitions(function.body);
}

}  // namespace scoria::jit::ir
