// Translates one function to LLVM IR. A uniform value becomes a scalar and a divergent one a vector
// of kLanes. A value with a stride is kept as the scalar of lane 0.
//
// Some lane is always active: code is skipped as soon as the mask is empty. So a uniform load or
// store needs no test of the mask.
#pragma once

#include <llvm/IR/IRBuilder.h>

#include <functional>
#include <unordered_map>
#include <vector>

#include "common/fma.h"
#include "common/limits.h"
#include "common/settings.h"
#include "spirv_jit/ir/ir.h"
#include "spirv_jit/ir/lane_pattern.h"

namespace scoria::jit::codegen {

using ir::Instruction;
using ir::Op;
using ir::Type;

inline constexpr llvm::Align kUnaligned{};

/// Where a subgroup stops at a barrier, and where it goes on.
struct BarrierEdge {
  llvm::BasicBlock* before;
  llvm::BasicBlock* after;
};

/// The loop that runs a function's body for each of its subgroups.
struct SubgroupLoop {
  uint32_t count = 1;
  llvm::BasicBlock* head = nullptr;
  llvm::BasicBlock* tail = nullptr;
  llvm::BasicBlock* exit = nullptr;
  llvm::PHINode* index = nullptr;
  std::vector<BarrierEdge> barriers;
};

/// Runs each subgroup as far as a barrier before any goes past it. Values that live across one are
/// kept in `scratch`, from `firstByte` on. Returns the bytes of scratch that are then needed.
uint64_t splitAtBarriers(llvm::Function& function, const SubgroupLoop& loop, llvm::Value* scratch,
                         uint64_t firstByte);

class Emitter {
 public:
  Emitter(const ir::Function& source, llvm::Module& module);

  llvm::Function& emitFunction(const std::string& symbol);

 private:
  using LlvmValues = llvm::SmallVector<llvm::Value*, 4>;

  /// The results or the parameters of a construct, on their way between basic blocks.
  struct PartVariables {
    std::vector<const Instruction*> parts;
    std::vector<llvm::AllocaInst*> variables;
    /// Of a divergent Block: what each result starts as, if some Break carries a value from before
    /// the Block. Such a Break need not store it.
    std::vector<const Instruction*> presets;
    LlvmValues loaded;
  };

  struct Construct {
    PartVariables results;
    PartVariables parameters;
    /// Some of its lanes may leave for a construct further out, while others stay.
    bool losesLanes = false;
    llvm::BasicBlock* end = nullptr;
    /// The lanes that have reached its end.
    llvm::AllocaInst* arrived = nullptr;
  };

  /// A memory operand. `lanes` are those that take part.
  struct Access {
    const Instruction* base;
    const Instruction* offset;
    int64_t displacement;
    llvm::Value* lanes;
    llvm::Type* element;
    uint32_t elementBytes;
    uint32_t count;
    /// See `ir::kFromZero`.
    bool isFromZero;
    /// See `ir::kWithinPage`.
    bool staysWithinPage;
    /// That of `offset`, where it is known and the base is uniform.
    std::optional<ir::LanePattern> pattern;
  };

  // emitter.cpp: types, values and calls.
  /// F16 is held as i16, since few CPUs compute with it.
  llvm::Type* scalarType(Type type);
  /// A vector of Bool is a mask: of i1 on AVX-512, and elsewhere of i32 with all bits alike.
  llvm::Type* vectorType(Type type);
  llvm::Type* typeFor(Type type, bool isVector);
  static llvm::VectorType* lanesOf(llvm::Type* element, uint32_t count = kLanes);
  /// `type`, with as many lanes as `model`.
  static llvm::Type* withLanesOf(llvm::Value* model, llvm::Type* type);
  static bool isUniform(const Instruction* value) { return !value->variation.divergent; }
  static bool isVector(const Instruction* value);
  llvm::Value* held(const Instruction* value);
  llvm::Value* emitLeaf(const Instruction& leaf);
  llvm::Value* vectorOf(const Instruction* value);
  /// In the first active lane.
  llvm::Value* scalarOf(const Instruction* value);
  llvm::Value* splat(llvm::Value* scalar);
  llvm::Constant* laneConstants(const std::function<int64_t(uint32_t)>& valueOf);
  llvm::AllocaInst* allocate(llvm::Type* type, uint32_t alignment = 0);
  llvm::Value* tableAddress(std::span<const std::byte> bytes);
  llvm::Type* resultsType(Type type, size_t count);
  void emitInstruction(const Instruction& instruction);
  llvm::Value* emitCall(const Instruction& call);
  void emitBody();

  // calls.cpp
  llvm::FunctionType* typeOf(const ir::Function& function);
  llvm::Function* declare(const ir::Function& function, const std::string& symbol);
  /// As `passing` says: a vector, or as the value is held.
  llvm::Value* passed(const Instruction* value, const ir::Argument& passing);
  void receiveArguments();
  llvm::Value* emitResults();
  void emitCallFunction(const Instruction& call);

  // control.cpp
  void findConstructs(const ir::Region& region, std::vector<const Instruction*>& open);
  llvm::BasicBlock* newBlock();
  void limitBlockLength();
  void joinBlocks();
  void emitRegion(const ir::Region& region, const Instruction* owner, llvm::BasicBlock* onEmpty);
  void allocateParts(PartVariables& carried);
  void presetResults(const Instruction& block);
  void storeParts(const PartVariables& carried, const Instruction& carrier, llvm::Value* lanes);
  void loadParts(PartVariables& carried);
  void arrive(const Instruction& terminator, const Instruction& target, llvm::Value* lanes);
  void branch(llvm::Value* condition, llvm::BasicBlock* ifTrue, llvm::BasicBlock* ifFalse,
              bool isUnlikely = false);
  /// A plain branch on a scalar, and the values of the arm that ran.
  LlvmValues choose(llvm::Value* condition, const std::function<LlvmValues()>& then,
                    const std::function<LlvmValues()>& otherwise);
  void continueIfAny(llvm::BasicBlock* onEmpty, bool isUnlikely = false);
  void emitConstruct(const Instruction& instruction, llvm::BasicBlock* onEmpty);
  bool emitDivergentExit(const Instruction& branch, llvm::BasicBlock* onEmpty);
  void emitIf(const Instruction& instruction, llvm::BasicBlock* onEmpty);
  void emitLoop(const Instruction& loop, llvm::BasicBlock* onEmpty);
  void emitBarrier();

  // arithmetic.cpp
  llvm::Value* emitPure(const Instruction& instruction);
  llvm::Value* emitSelect(const Instruction& select, const LlvmValues& operands);
  llvm::Value* emitInteger(const Instruction& instruction, llvm::Value* a, llvm::Value* b);
  llvm::Value* emitDivision(bool isSigned, llvm::Value* a, llvm::Value* b);
  llvm::Value* emitPairs(const Instruction& instruction, llvm::Value* a, llvm::Value* b);
  /// An instruction of AVX2, on each half of the lanes.
  llvm::Value* inHalves(llvm::Intrinsic::ID intrinsic, llvm::Value* a, llvm::Value* b);
  /// These two take vectors of i16.
  llvm::Value* pairDot(llvm::Value* a, llvm::Value* b);
  llvm::Value* byteDot(const Instruction& dot, llvm::Value* a, llvm::Value* b);
  llvm::Value* emitFloat(Op op, const LlvmValues& operands);
  llvm::Value* emitConversion(const Instruction& instruction, llvm::Value* value);
  llvm::Value* roundToInteger(llvm::Value* value);
  llvm::Value* unpackHalf(llvm::Value* words, uint32_t which);
  llvm::Value* halfToFloat(llvm::Value* bits);
  llvm::Value* floatToHalf(llvm::Value* value);
  llvm::Value* narrowToOdd(llvm::Value* value);

  // lanes.cpp
  /// Between a Bool as it is held, and the i1 or vector of i1 that LLVM's instructions use.
  llvm::Value* toCondition(llvm::Value* value);
  llvm::Value* fromCondition(llvm::Value* condition);
  static bool isFull(llvm::Value* mask);
  llvm::Value* both(llvm::Value* mask, llvm::Value* other);
  llvm::Value* signBits(llvm::Value* half);
  /// A bit a lane, in an i32.
  llvm::Value* maskBits(llvm::Value* mask);
  llvm::Value* anyOf(llvm::Value* mask);
  llvm::Value* zeroUnless(llvm::Value* mask, llvm::Value* vector);
  /// `vector` from lane `first` on, `count` lanes long.
  llvm::Value* slice(llvm::Value* vector, uint32_t first, uint32_t count);
  llvm::Value* join(llvm::ArrayRef<llvm::Value*> pieces);
  /// Joins what `emit` gives for each register of a vector with `count` elements.
  llvm::Value* inRegisters(uint32_t count, uint32_t perRegister,
                           const std::function<llvm::Value*(uint32_t first)>& emit);
  /// The same value, which LLVM does not merge with the shuffles around it.
  llvm::Value* keepApart(llvm::Value* vector);
  llvm::Value* mixQuads(llvm::Value* first, llvm::Value* second, std::array<uint8_t, 4> sources);
  /// Transposes each quad of four vectors.
  LlvmValues transposeQuads(const LlvmValues& rows);
  llvm::Value* emitAcrossLanes(const Instruction& instruction);
  llvm::Value* permuteHalves(llvm::Value* words, llvm::Value* indices);
  llvm::Value* permute(const LlvmValues& tables, llvm::Value* indices);
  llvm::Value* permuteWords(const LlvmValues& tables, llvm::Value* indices);

  // neon.cpp
  llvm::Value* neonMaskBits(llvm::Value* mask);
  llvm::Value* neonAnyOf(llvm::Value* mask);
  /// Lane i of the result is word `indices[i]` of `words`, which has 8, 16 or 32.
  llvm::Value* neonLookUp(llvm::Value* words, llvm::Value* indices);
  llvm::Value* neonPairDot(llvm::Value* a, llvm::Value* b);
  llvm::Value* neonRoundToInteger(llvm::Value* value);

  // memory.cpp
  Access accessOf(const Instruction& instruction, Type element, uint32_t count);
  llvm::Value* pointerAt(llvm::Value* address, int64_t displacement);
  llvm::Value* firstLanePointer(const Access& access, int64_t displacement);
  llvm::Value* lanePointers(const Access& access);
  llvm::Value* zeroes();
  /// Bytes that nothing reads.
  llvm::Value* discarded();
  /// The lanes of piece `piece` of an array in which each lane has `access.count` elements.
  llvm::Value* pieceCondition(const Access& access, uint32_t piece);
  static bool isContiguous(const Access& access);
  void forEachLane(llvm::Value* mask, const std::function<void(llvm::Value* lane)>& body);
  llvm::Value* elementAt(llvm::AllocaInst* vector, llvm::Value* lane);
  llvm::AllocaInst* spill(llvm::Value* vector);
  LlvmValues emitLoad(const Instruction& load);
  LlvmValues loadUniform(const Access& access, const Instruction& predicate);
  LlvmValues loadScalars(const Access& access, llvm::Value* pointer, int64_t displacement,
                         bool spreads);
  LlvmValues loadOnceOrScattered(const Access& access);
  LlvmValues loadContiguous(const Access& access);
  void emitStore(const Instruction& store);
  void storeUniform(const Access& access, const Instruction& store);
  void storeContiguous(const Access& access, const LlvmValues& values);

  // scattered.cpp
  llvm::Value* firstBusyOffset(const Access& access);
  /// The elements of a vector, by way of the stack.
  void fillLaneBuffer(llvm::ArrayRef<llvm::Value*> vectors);
  llvm::SmallVector<llvm::Value*, kLanes> scatterToScalars(llvm::Value* vector);
  llvm::SmallVector<llvm::Value*, kLanes> pointersForLoad(const Access& access);
  llvm::SmallVector<llvm::Value*, kLanes> pointersForStore(const Access& access);
  /// The bytes at each pointer, one after the other, as a vector of some type.
  llvm::Value* loadPieces(llvm::ArrayRef<llvm::Value*> pointers, uint32_t pieceBytes);
  LlvmValues loadWords(llvm::ArrayRef<llvm::Value*> pointers, uint32_t count);
  LlvmValues loadScattered(const Access& access);
  llvm::Value* endsAtPageEnd(const Access& access);
  LlvmValues loadLaneByLane(const Access& access);
  LlvmValues loadInWords(const Access& access);
  LlvmValues elementsOf(const Access& access, const LlvmValues& words);
  llvm::Value* gather(const Access& access);
  void storeTransposed(const Access& access, LlvmValues values);
  void storeScattered(const Access& access, const LlvmValues& values);
  LlvmValues emitLoadWeighted(const Instruction& load);
  llvm::Value* emitLoadRuns(const Instruction& load);
  void emitStoreRuns(const Instruction& store);

  // patterns.cpp
  llvm::Value* firstLaneOf(const Instruction* sum);
  llvm::SmallVector<llvm::Value*, kLanes> pointersByPattern(const Access& access);
  /// None unless that is quicker than `loadWords`.
  LlvmValues loadWordsByPattern(const Access& access, uint32_t count);
  /// A lane's bytes, up to four, in the low end of a word. Null if the pattern does not suit.
  llvm::Value* loadFromQuadWindows(const Access& access);
  /// Gives `emit` the access, and on a path of its own the same with all its lanes if it has them.
  LlvmValues favourAllLanes(const Access& access,
                            const std::function<LlvmValues(const Access&)>& emit);

  // atomics.cpp
  llvm::Value* emitAtomic(const Instruction& atomic);
  llvm::Value* emitCombinedAtomic(const Instruction& atomic, const Access& access);
  llvm::Value* alignedForAtomic(const Access& access, llvm::Value* pointer);
  llvm::Value* emitLaneByLane(const Instruction& atomic, const Access& access, bool locks,
                              const std::function<llvm::Value*(llvm::Value* lane)>& pointerOf);
  llvm::Value* atomicResult(const Instruction& atomic, llvm::Value* old, llvm::Value* value,
                            llvm::Value* comparand);
  llvm::Value* emitScalarAtomic(const Instruction& atomic, bool locks, llvm::Value* pointer,
                                llvm::Value* value, llvm::Value* comparand);

  const ir::Function& source_;
  llvm::Module& module_;
  const Isa isa_ = settings().isa;
  llvm::IRBuilder<> b_;
  llvm::Function* function_ = nullptr;
  /// By their number in the IR.
  LlvmValues arguments_;
  SubgroupLoop subgroups_;
  /// The active lanes.
  llvm::Value* mask_ = nullptr;
  /// The variables that become SSA values once all is emitted.
  std::vector<llvm::AllocaInst*> variables_;
  uint32_t sinceLengthCheck_ = 0;
  llvm::Value* zeroes_ = nullptr;
  llvm::AllocaInst* discarded_ = nullptr;
  llvm::AllocaInst* laneBuffer_ = nullptr;

  /// By instruction id.
  std::vector<llvm::Value*> values_;
  /// The vector of a uniform or strided value, for the basic block that it was made in.
  std::vector<std::pair<llvm::BasicBlock*, llvm::Value*>> vectors_;
  /// The `maskBits` of masks that were made from their bits.
  llvm::DenseMap<const llvm::Value*, llvm::Value*> knownBits_;
  llvm::DenseMap<const Instruction*, LlvmValues> multipleResults_;
  std::unordered_map<const Instruction*, Construct> constructs_;
  /// See `ir::findArrivals`.
  const std::vector<std::vector<Instruction*>> arrivals_ = ir::findArrivals(source_);
};

}  // namespace scoria::jit::codegen
