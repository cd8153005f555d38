// Scoria's IR: scalar SSA with structured control flow.
//
// A function describes one invocation, and kLanes invocations run it together. Nothing in the IR
// says whether a value is a scalar or a vector; divergence analysis finds that out at the end.
// A value may be used later in its own region, or in the regions nested there.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "common/arena.h"

namespace scoria::jit::ir {

/// Addresses are I64.
enum class Type : uint8_t { Void, Bool, I8, I16, I32, I64, F16, F32, F64 };

constexpr bool isFloat(Type type) { return type >= Type::F16; }

constexpr uint32_t bitWidth(Type type) {
  constexpr std::array<uint32_t, 9> kWidths = {0, 1, 8, 16, 32, 64, 16, 32, 64};
  return kWidths[static_cast<size_t>(type)];
}

constexpr uint32_t byteSize(Type type) { return (bitWidth(type) + 7) / 8; }

constexpr uint64_t allBits(Type type) {
  return bitWidth(type) == 64 ? ~uint64_t{0} : (uint64_t{1} << bitWidth(type)) - 1;
}

/// `bits` is 8, 16, 32 or 64.
constexpr Type integerType(uint32_t bits) {
  return bits == 8 ? Type::I8 : bits == 16 ? Type::I16 : bits == 32 ? Type::I32 : Type::I64;
}

/// `bits` is 16, 32 or 64.
constexpr Type floatType(uint32_t bits) {
  return bits == 16 ? Type::F16 : bits == 32 ? Type::F32 : Type::F64;
}

enum class Op : uint8_t {
#define SCORIA_OP(name, kind) name,
#include "spirv_jit/ir/ops.inc"
#undef SCORIA_OP
};

enum class OpKind : uint8_t {
  Leaf,
  Pure,
  /// Pure, and its two operands may swap.
  Commutative,
  /// Depends on which lanes are active.
  Convergent,
  Read,
  Effect,
  Construct,
  Terminator,
  Part,
};

OpKind kindOf(Op op);
const char* nameOf(Op op);

enum class AtomicOp : uint8_t {
  Add,
  And,
  Or,
  Xor,
  MinS,
  MinU,
  MaxS,
  MaxU,
  FAdd,
  FMin,
  FMax,
  Exchange,
  CompareExchange,
};

/// Each flag has one meaning. They are grouped by the operations that may have them.
using Flags = uint32_t;

// Float arithmetic.
/// A product and a sum that both have it become an Fma.
inline constexpr Flags kMayFuse = 1 << 0;
/// The operation stays even if an operand turns out to be 0 or 1, since it may flush a denormal.
inline constexpr Flags kSealed = 1 << 1;

// Accesses to memory.
/// Nothing changes this memory while the function runs.
inline constexpr Flags kInvariant = 1 << 2;
/// The load may run even where the program would not have run it.
inline constexpr Flags kSpeculatable = 1 << 3;
/// Inactive lanes may take part in the access, which spares it the mask.
inline constexpr Flags kUnmasked = 1 << 4;
/// The load seldom runs, so it is not worth testing whether its lanes lie close together.
inline constexpr Flags kColdLoad = 1 << 5;
/// The lanes may well turn out to have one offset, though no analysis can tell.
inline constexpr Flags kMayAgree = 1 << 6;
/// Wherever some lane may read, offset 0 may be read too, and kOverreadBytes past either.
inline constexpr Flags kFromZero = 1 << 7;
/// Another thread may change this memory, so a loop must read it on every trip.
inline constexpr Flags kVolatile = 1 << 8;
/// The memory may be the application's own, whose next page need not be there. What is read past
/// the named bytes must stay within their page of kSmallestPageBytes.
inline constexpr Flags kWithinPage = 1 << 9;
inline constexpr uint32_t kSmallestPageBytes = 4096;
/// No other thread touches this memory, so an atomic needs no lock.
inline constexpr Flags kUnshared = 1 << 10;

// Ballot.
/// Inactive lanes vote too.
inline constexpr Flags kCountsInactive = 1 << 11;

// Arguments and calls.
/// What the instruction gives is a vector, with a value for each lane.
inline constexpr Flags kVarying = 1 << 12;
/// The call does nothing but give its results, so it is dropped if they are unused.
inline constexpr Flags kNoEffect = 1 << 13;
/// Nothing can tell in which order the packets of a batch make the call.
inline constexpr Flags kAnyOrder = 1 << 14;
/// The routine or the callee has a form that runs a whole batch (batch.h). A routine's uniform
/// arguments are then addresses and the mask.
inline constexpr Flags kMayBatch = 1 << 15;

// If. Each speaks of the first region.
/// It seldom runs.
inline constexpr Flags kUnlikely = 1 << 16;
/// Some lane always takes it.
inline constexpr Flags kSomeLane = 1 << 17;
/// All the lanes are active in it.
inline constexpr Flags kFullMask = 1 << 18;

// Loop.
/// It has so few trips that optimising it does not pay: nothing is hoisted out, for one.
inline constexpr Flags kFewTrips = 1 << 19;
/// It stays a loop, however few its trips.
inline constexpr Flags kKeepRolled = 1 << 20;
/// Its author asks that it be unrolled.
inline constexpr Flags kUnroll = 1 << 21;

struct Instruction;
using Region = std::vector<Instruction*>;

/// How a value varies over the lanes, or whether a construct's lanes may part.
struct Variation {
  bool divergent = false;
  /// How much a divergent integer rises from lane to lane, if that is a constant. Otherwise 0.
  int32_t stride = 0;

  bool operator==(const Variation&) const = default;
};

struct Instruction {
  Op op = Op::Constant;
  /// For a Load or a Call, the type of each result.
  Type type = Type::Void;
  Flags flags = 0;
  uint32_t count = 0;
  uint64_t literal = 0;
  std::span<Instruction*> operands;
  Instruction* target = nullptr;
  std::array<Region*, 2> regions{};
  /// Below `Function::size()`, for tables beside the function.
  uint32_t id = 0;
  /// Set by `analyzeDivergence`.
  Variation variation;

  bool is(Op other) const { return op == other; }
  /// Given several flags: it has any of them.
  bool has(Flags flag) const { return (flags & flag) != 0; }
  bool usesLocal() const { return op >= Op::ReadLocal && op <= Op::ResetLocal; }
  bool isCall() const { return op >= Op::Call && op <= Op::CallFunction; }
  bool isConstant() const { return op == Op::Constant; }
  bool isConstant(uint64_t bits) const { return op == Op::Constant && literal == bits; }
  /// A constant's bits, sign-extended.
  int64_t signedLiteral() const;
  std::span<Region* const> subregions() const {
    return {regions.data(), size_t{regions[0] != nullptr} + (regions[1] != nullptr)};
  }
};

struct Argument {
  /// Void for one that a callee does not use, which is then not passed.
  Type type = Type::I64;
  bool varying = false;
};

/// All of a function but its instructions.
struct Signature {
  std::string name;
  std::vector<Argument> arguments;
  /// Of a callee. The results of other functions are all vectors.
  std::vector<Argument> results;
  /// It is a callee that may start with only some lanes active.
  bool takesMask = false;
  /// The body runs once for each subgroup, and each hands over to the next at a barrier.
  uint32_t subgroupCount = 1;
  /// A shader's second argument points at this many bytes, and more for its barriers.
  uint32_t scratchBytes = 0;
  /// Each packet must finish before the next starts.
  bool keepsOrder = false;
  /// It is a compute shader, whose lanes are neighbouring invocations.
  bool isKernel = false;
  /// Its code is wanted soon rather than fast.
  bool isQuick = false;
  /// Each callee is compiled apart, when it is first called: see lazy_callees.h.
  bool bindsLazily = false;
  /// Its packets run in batches.
  bool isBatched = false;
  /// Constant data, each at a multiple of 64.
  std::vector<std::vector<std::byte>> tables;
};

/// Owns its instructions. The Yield that ends `body` gives the results.
class Function : public Signature {
 public:
  /// Past this many instructions, `create` throws an Error.
  static constexpr uint32_t kMaxInstructions = 4'000'000;

  explicit Function(Signature signature = {}) : Signature(std::move(signature)) {}

  /// A copy of `prototype`, with operands of its own, that lies in no region yet.
  Instruction* create(const Instruction& prototype);
  Region* createRegion() { return &regions_.emplace_back(); }
  std::span<Instruction*> store(std::span<Instruction* const> operands);
  /// Equal constants are the same instruction.
  Instruction* constant(Type type, uint64_t bits);
  uint32_t size() const { return size_; }
  /// What a CallFunction in it calls, once it is optimised.
  const Function& calleeOf(const Instruction& call) const {
    return *(entry != nullptr ? entry : this)->callees[call.literal];
  }

  Region body;
  /// A shader's entry function holds all the functions that it calls, however indirectly. Those
  /// that nothing calls any more are null.
  std::vector<std::unique_ptr<Function>> callees;
  /// Of a callee that is optimised: the function that holds it.
  const Function* entry = nullptr;

 private:
  Arena arena_;
  std::deque<Region> regions_;
  std::map<std::pair<Type, uint64_t>, Instruction*> constants_;
  uint32_t size_ = 0;
};

/// Calls `visit` for each instruction in program order, a construct before its regions.
template <typename Visit>
void forEachInstruction(const Region& region, const Visit& visit) {
  for (Instruction* instruction : region) {
    visit(*instruction);
    for (const Region* inner : instruction->subregions()) forEachInstruction(*inner, visit);
  }
}

/// Whether `predicate` holds for an instruction in the region, however deep.
template <typename Predicate>
bool anyInstruction(const Region& region, const Predicate& predicate) {
  for (const Instruction* instruction : region) {
    if (predicate(*instruction)) return true;
    for (const Region* inner : instruction->subregions()) {
      if (anyInstruction(*inner, predicate)) return true;
    }
  }
  return false;
}

uint32_t countInstructions(const Region& region);

/// For each construct, by id, the Yields and Breaks that carry its results.
std::vector<std::vector<Instruction*>> findArrivals(const Function& function);

std::string print(const Function& function);

/// The types of the instruction and its operands suit its operation.
bool isWellTyped(const Instruction& instruction);

/// Throws an Error unless the function is well formed: types agree, and values are in scope.
void validate(const Function& function);

}  // namespace scoria::jit::ir
