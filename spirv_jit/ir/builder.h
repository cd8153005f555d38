// Appends instructions to a function. Constants fold and equal expressions merge as they are
// built, and the passes drop what is unused, so emitters need not be careful about either.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <unordered_set>
#include <vector>

#include "spirv_jit/ir/ir.h"
#include "spirv_jit/ir/value.h"

namespace scoria::jit::ir {

/// A place in memory for each lane: `base + offsetBytes + displacementBytes`. Access is quickest
/// with a uniform base and an offset that is uniform, or `lane()` times a constant plus a uniform.
struct Address {
  Value base;
  /// A signed 32-bit integer.
  Value offsetBytes = 0;
  int64_t displacementBytes = 0;
  /// Lanes in which it fails load zero and store nothing.
  Value predicate = true;
};

/// A value that changes as control flows. It starts at zero.
class Variable {
 public:
  Variable() = default;
  Variable(Builder& builder, Type type);

  Value get() const;
  void set(Value value) const;

 private:
  Value local_;
  Type type_ = Type::Void;
};

/// A Block or a Loop that is being built.
using Label = Instruction*;

template <typename Struct, typename Member>
int64_t offsetOf(Member Struct::* member) {
  alignas(Struct) static const std::array<std::byte, sizeof(Struct)> kStorage{};
  const auto* object = reinterpret_cast<const Struct*>(kStorage.data());
  return reinterpret_cast<const std::byte*>(&(object->*member)) - kStorage.data();
}

class Builder {
 public:
  using Body = std::function<void()>;

  explicit Builder(Function& function);

  Function& function() { return function_; }

  // Leaves.
  Value constant(Type type, uint64_t bits) { return {*this, function_.constant(type, bits)}; }
  /// A literal as a constant of `type`, or of its own type. Other values pass through.
  Value typed(Type type, Value value) { return {*this, value.in(*this, type)}; }
  Value typed(Value value) { return typed(value.type(), value); }
  /// Adds an argument to the function: a uniform one as C passes it, or a vector.
  Value addArgument(Type type, bool varying = false);
  Value lane();
  Value subgroupIndex();
  /// The address of constant data.
  Value table(std::span<const std::byte> bytes);
  /// The address of uninitialised bytes at a multiple of 64, shared by the lanes.
  Value stack(uint32_t bytes);
  Value local(uint32_t slots);
  Variable variable(Value initial);

  // Memory.
  Value load(Type type, const Address& address, Flags flags = 0);
  /// Up to four adjacent values. Where lanes' addresses are scattered, this reads 16 bytes a lane
  /// and transposes them, which is much quicker than a gather for each.
  Values loadVector(Type type, uint32_t count, const Address& address, Flags flags = 0);
  void store(const Address& address, Value value, Flags flags = 0);
  void storeVector(const Address& address, std::span<const Value> values, Flags flags = 0);
  /// Lane i accesses element i of an array of kLanes, whether it is active or not.
  Value loadLanes(Type type, Value base, int64_t displacementBytes = 0, Flags flags = 0);
  void storeLanes(Value base, int64_t displacementBytes, Value value);
  /// The lanes form 2, 4 or 8 equal runs, each of which accesses adjacent elements at its own
  /// uniform address. They ignore the mask. Stores go in order, and may write back what they leave
  /// as it is.
  Value loadRuns(Type type, std::span<const Value> addresses, int64_t displacementBytes = 0,
                 Flags flags = 0);
  void storeRuns(std::span<const Value> addresses, Value predicate, Value value);
  /// See `Op::LoadWeighted`.
  Values loadWeighted(Value base, const std::array<Value, 2>& offsets,
                      const std::array<Value, 2>& weights);
  /// Returns the old value. The lanes go one after the other, lowest first.
  Value atomic(AtomicOp op, const Address& address, Value value, Value comparand = {},
               Flags flags = 0);
  Value readLocal(Type type, Value local, Value slot);
  void writeLocal(Value local, Value slot, Value value);

  /// A member of a C++ struct that stays unchanged while the function runs.
  template <typename Struct, typename Member>
  Value field(Value base, Member Struct::* member) {
    return load(typeOf<Member>(), {base, 0, offsetOf(member)}, kInvariant | kSpeculatable);
  }
  /// An element of such a member. `index` must be in range in every lane.
  template <typename Struct, typename Element, size_t Size>
  Value field(Value base, std::array<Element, Size> Struct::* member, Value index) {
    const Value offset = typed(Type::I32, index) * sizeof(Element);
    return load(typeOf<Element>(), {base, offset, offsetOf(member)}, kInvariant | kUnmasked);
  }

  /// Calls C code with uniform arguments. `result` may be Void.
  Value callHost(Type result, Value address, const Values& arguments, Flags flags = 0);
  /// Calls another generated function, whose arguments are `uniforms` and then `vectors`, and whose
  /// results are all of `type`. It runs with every lane active. The address and `uniforms` are
  /// taken from the first active lane. With kNoEffect, it goes when its results are unused.
  Values call(Type type, uint32_t resultCount, Value address, const Values& uniforms,
              const Values& vectors, Flags flags = 0);
  /// The same, of the routine that `key` names in the cache of a `ThreadState`.
  Values callRoutine(Type type, uint32_t resultCount, Value thread, Value key,
                     const Values& uniforms, const Values& vectors, Flags flags = 0);

  /// What follows runs for each of `count` packets. It must lie outside all control flow.
  Value packetIndex(Value count) { return emit(Op::PacketIndex, Type::I32, {count.instruction()}); }
  Value packetIndex(Value count, Value masks) {
    return emit(Op::PacketIndex, Type::I32, {count.instruction(), masks.instruction()});
  }
  void endPhase() { emit(Op::EndPhase, Type::Void, {}); }
  void prefetch(Value address) { emit(Op::Prefetch, Type::Void, {address.instruction()}); }

  // Control flow. A region that no lane takes is skipped.
  void when(Value condition, const Body& then, Flags flags = 0);
  void when(Value condition, const Body& then, const Body& otherwise, Flags flags = 0);
  Values choose(Value condition, const std::function<Values()>& then,
                const std::function<Values()>& otherwise, Flags flags = 0);
  void block(const std::function<void(Label)>& body);
  /// Repeats `body` until it leaves.
  void loop(const std::function<void(Label)>& body, Flags flags = 0);
  /// Runs `body` for 0, 1, ... below `count`, and at least once.
  void repeat(Value count, const std::function<void(Value index)>& body);
  void leave(Label label);
  void leaveIf(Value condition, Label label);
  /// Ends the function, and gives its results.
  void finish(const Values& results = {});

  // The level below, for passes and for the functions of value.h.
  /// Adds a copy of `prototype`, or returns a value that is known to be equal.
  Instruction* emit(const Instruction& prototype);
  Value emit(Op op, Type type, std::initializer_list<Instruction*> operands, uint64_t literal = 0,
             Flags flags = 0);
  /// Adds a construct with empty regions.
  Instruction* open(Op op, std::span<Instruction* const> operands = {}, Flags flags = 0);
  /// Sends what follows into `region`, until the matching `exitRegion`.
  void enterRegion(Region& region);
  void exitRegion();
  /// Sends what `body` emits into `region`, where it merges with no expression from before.
  void emitApart(Region& region, const Body& body);
  /// Ends the region in hand with a Yield or a Break, unless it has ended.
  void terminate(Op op, std::span<Instruction* const> values = {}, Instruction* target = nullptr);
  /// The region in hand has ended, and anything emitted is dropped.
  bool terminated() const;
  /// A Result or a Parameter.
  Instruction* part(Op op, Type type, Instruction* of, uint32_t index);

 private:
  struct SameExpression {
    size_t operator()(const Instruction* instruction) const;
    bool operator()(const Instruction* a, const Instruction* b) const;
  };
  struct Scope {
    Region* region;
    size_t knownBefore;
  };

  Values results(Instruction* instruction);
  Instruction* emitAccess(Instruction prototype, const Address& address,
                          std::span<const Value> values);
  Values emitCall(Op op, Type type, uint32_t resultCount, Values callee, const Values& uniforms,
                  const Values& vectors, Flags flags);
  Instruction* place(const Instruction& prototype);

  Function& function_;
  std::vector<Scope> scopes_;
  /// The expressions in scope, and the order in which they came.
  std::unordered_set<Instruction*, SameExpression, SameExpression> known_;
  std::vector<Instruction*> knownInOrder_;
  Values tables_;
  Instruction* lane_ = nullptr;
  Instruction* subgroupIndex_ = nullptr;
};

}  // namespace scoria::jit::ir
