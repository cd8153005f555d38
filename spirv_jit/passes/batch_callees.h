// The batch form of a callee: one call runs it for all the packets of a batch. So a function that
// is too large to inline at each of its calls still runs in phases, and is compiled only once.
//
//   for p: c[p] = f(uv[p], tint)   -->   fAll(row of uv, tint, count, masks, row of c)
//
//   fAll:  for p: if (masks[p]) c[p] = ...the body of f...      which is then cut into phases
#pragma once

#include <map>
#include <vector>

#include "spirv_jit/passes/batch_rows.h"
#include "spirv_jit/passes/calls.h"

namespace scoria::jit::ir {

/// How an argument reaches a batch form: as it is, or as the address of a row of words or of
/// vectors.
enum class Passing : uint8_t { Value, Words, Vectors };

/// Adds batch forms to a shader's callees, which must not have been lowered yet.
class BatchForms {
 public:
  explicit BatchForms(Callees& callees) : callees_(callees) {}

  /// Gives kMayBatch to the calls that are worth a batch form.
  void markCalls(Function& caller) const;

  /// Where the results of a call lie, counted from a first row; and last, where they end.
  std::vector<Storage> resultsOf(const Instruction& call) const;

  /// The number of the form. It takes the callee's arguments, and then the number of packets and
  /// the addresses of the masks and of the results' rows.
  uint64_t formFor(const Instruction& call, const std::vector<Passing>& passings);

 private:
  Callees& callees_;
  std::map<std::pair<uint64_t, std::vector<Passing>>, uint64_t> made_;
};

}  // namespace scoria::jit::ir
