// The state of one translation. Its members are spread over this folder's files by subject.
#pragma once

#include <deque>
#include <functional>
#include <set>
#include <unordered_set>

#include "spirv_jit/routines/image_access.h"
#include "spirv_jit/spirv/callee.h"
#include "spirv_jit/spirv/pointer.h"
#include "spirv_jit/spirv/translate.h"
#include "spirv_jit/stages/stage.h"

namespace scoria::jit {
enum class RequestKind : uint32_t;
struct RayOperands;
}  // namespace scoria::jit

namespace scoria::jit::spirv {

using ir::Op;
using ir::Type;
using ir::Value;
using ir::Values;
using Kind = DataType::Kind;

/// What a slot is to the type that it belongs to.
enum class SlotRole : uint8_t {
  Number,
  PointerBase,
  PointerSize,
  Image,
  TexelBuffer,
  Sampler,
  AccelerationStructure,
  RayQuery,
};

/// Of each slot; none for a type that holds no addresses.
std::vector<SlotRole> rolesOf(const DataType& type);

inline SlotRole roleOfImage(const DataType& image) {
  return image.dim == spv::DimBuffer ? SlotRole::TexelBuffer : SlotRole::Image;
}

/// Where a large value was loaded from, and `Translator::possibleWrites_` at that time.
struct Origin {
  Pointer source;
  uint64_t possibleWrites;
};

/// What an id with a value stands for.
struct Object {
  const DataType* type = nullptr;
  Values slots;
  /// Where a pointer's origin is known. It then has no slots until something needs them.
  std::optional<Pointer> pointer;
  std::shared_ptr<const Origin> origin;
};

/// Float operations with the freedom that the instruction in hand allows them.
struct FloatOps {
  ir::Flags flags = 0;
  /// The shader has float controls, and may look closely at signed zeroes and NaN.
  bool isStrict = false;

  /// Of a number and NaN, these give the number.
  Value min(Value a, Value b) const;
  Value max(Value a, Value b) const;
  Value apply(Op op, Value a, Value b) const;
  Value add(Value a, Value b) const { return apply(Op::FAdd, a, b); }
  Value subtract(Value a, Value b) const { return apply(Op::FSub, a, b); }
  Value multiply(Value a, Value b) const { return apply(Op::FMul, a, b); }
  Value dot(const Values& a, const Values& b) const;
};

/// `function` of each slot, or of each pair of slots. One slot stands for any number.
Values map(const Values& a, const std::function<Value(Value)>& function);
Values map(const Values& a, const Values& b, const std::function<Value(Value, Value)>& function);
/// The same bits, cut into scalars of `type`, lowest first.
Values recast(const Values& values, Type type);
/// The lesser or the greater, and of a number and NaN the number.
Value minNumber(Value a, Value b);
Value maxNumber(Value a, Value b);
/// The sum of two integers, or the bound of their type that it passes.
Value addSaturating(Value a, Value b, bool isSigned);

struct TilePlace;

class Translator {
 public:
  Translator(const ShaderSource& source, uint32_t unreadOutputs);

  Translation run();

 private:
  /// A block that a branch reaches by leaving a construct.
  struct Exit {
    Id block;
    ir::Label label;
    bool isReached = false;
  };

  /// A function that is being inlined.
  struct Frame {
    const Function* function = nullptr;
    ir::Label end = nullptr;
    const DataType* resultType = nullptr;
    Value result;
    /// A large array was copied to `result` in a loop.
    bool returnsInMemory = false;
    std::deque<Exit> exits;
    size_t blocksEmitted = 0;
  };

  /// Terminated invocations that run on for the sake of derivatives: see termination.cpp.
  struct Lingering {
    ir::Variable isTerminated;
    /// The words of the module at which its first and last derivatives lie.
    size_t firstDerivative = SIZE_MAX;
    size_t lastDerivative = 0;
    /// How many arms that linger have been emitted, and how many places where that could show.
    uint32_t arms = 0;
    uint32_t exposures = 0;
  };

  // translator.cpp: ids, and the way through the module.
  const DataType& type(Id id) const;
  const Object& object(Id id) const;
  Values slots(Id id);
  Value scalar(Id id) { return slots(id).at(0); }
  uint64_t constant(Id id);
  void define(Id id, Object object);
  /// Gives the instruction's result id a value of its result type.
  void define(const Instruction& instruction, Values slots);
  Values zeroes(const DataType& type);
  void spend(uint64_t work);
  void translate(const Instruction& instruction);
  bool translateStageInstruction(const Instruction& instruction);
  void emitEntryPoint();

  // addresses.cpp
  Value noteAddress(SlotRole role, Value value);
  /// For slots that are zero or have passed `checkAddresses`.
  Values noteAddresses(const DataType& type, Values slots);
  void checkAddresses(const DataType& type, const Values& slots);

  // declarations.cpp
  void declare(const Instruction& instruction);
  void noteName(const Instruction& instruction);
  void declareEntryPoint(const Instruction& instruction);
  bool declareType(const Instruction& instruction);
  DataType& newType(Id id, Kind kind);
  void declareElements(const Instruction& instruction, Kind kind, uint64_t length);
  void declarePointerType(const Instruction& instruction);
  bool declareConstant(const Instruction& instruction);
  void declareScalarConstant(const Instruction& instruction, uint64_t bits);
  void applyExecutionMode(const Instruction& instruction);

  // variables.cpp
  void declareVariable(const Instruction& instruction);
  void placeSharedVariable(const Instruction& instruction, Pointer& pointer);
  void startVariable(const Instruction& instruction);
  void zeroSharedMemory();
  Value nullDescriptor();
  Value descriptorOf(Value handle);
  Value boundSet(uint32_t set);
  Value descriptorAddress(const Pointer& pointer);
  void readBufferDescriptor(Pointer& pointer, Value descriptor);
  Pointer openBuffer(Pointer pointer);
  Value structureOf(Value descriptor);
  Values loadHandles(const Pointer& pointer);

  // heaps.cpp
  /// The set that stands for the heap which a variable is decorated as, if any.
  static std::optional<uint32_t> heapOf(const Decorations& variable);
  static uint32_t bytesInHeap(const DataType& descriptor);
  /// The same decorations, with the offset or the stride that a constant's id gives.
  const Decorations& withLayoutIds(const Decorations& decorations);
  /// The bytes of a heap, from its start.
  Pointer heapMemory(uint32_t set);
  /// The address of the descriptor that lies at a place in a heap.
  Value descriptorInHeap(const Pointer& place);
  Value handleInHeap(const Pointer& place, SlotRole role);
  Values loadFromHeap(const Pointer& place);
  void defineBufferPointer(const Instruction& instruction);

  // heap_mappings.cpp
  void findMapping(Pointer& variable, const Decorations& decorations, const DataType& resource);
  Pointer mappingData(const HeapMapping& mapping);
  Value readMappingData(const HeapMapping& mapping, Type type, uint32_t offsetBytes);
  Value readIndirectly(const HeapMapping& mapping, const HeapPath& path, Type type, Value element);
  Pointer mappedPlace(const Pointer& variable, bool ofSampler);
  /// For a mapping that gives an address, and no descriptor.
  std::optional<Value> mappedAddress(const HeapMapping& mapping);
  Pointer openMappedBuffer(Pointer pointer);
  Value mappedSampler(const Pointer& variable);
  Values loadMappedHandles(const Pointer& pointer);
  void takeAddressOnTrust();

  // calls.cpp
  void translateCall(const Instruction& instruction);
  bool isWorthCalling(Id function);
  /// Null if this call should be inlined.
  const Callee* findCallee(Id function, const DataType& result,
                           const std::vector<Object>& arguments);
  Object parameterFor(const Object& argument, Value local);
  std::optional<Callee> buildCallee(Id function, const DataType& result,
                                    const std::vector<Object>& arguments);
  void extractCallee(Callee& callee, const ir::Region& body, Values results);
  Pointer placeOfArgument(const Object& argument);
  std::optional<Values> emitCall(const Callee& callee, const DataType& result,
                                 const std::vector<Object>& arguments);

  // control_flow.cpp
  const Block& block(Id label) const;
  Object inlineFunction(Id id, const DataType* result, const std::vector<Object>& arguments);
  Exit* findExit(Id label);
  bool withExit(Id label, ir::Label construct, const std::function<void()>& body);
  void writeSlots(Value local, const DataType& type, const Values& values);
  Values readSlots(Value local, const DataType& type);
  Value phiLocal(const Instruction& phi);
  void takeEdge(const Block& from, Id to);
  bool emitChain(Id label, Id stop);
  Id emitBlock(const Block& block);
  Id emitTerminator(const Block& block);
  Id emitBranch(const Block& block);
  Id emitSelection(const Block& block);
  Id emitLoop(const Block& header);
  void emitLoopBody(const Block& header);
  std::vector<std::pair<uint64_t, Id>> casesOf(const Instruction& instruction);
  Id findFallthrough(Id start, const std::map<Id, Value>& targets);
  void emitSwitch(const Block& block);

  // termination.cpp
  void prepareLingering();
  /// If the arm of a branch terminates and should linger, the instructions that come before that.
  std::optional<std::span<const Instruction>> beforeLingering(Id arm);
  /// Emits such an arm of a conditional branch, and returns the other arm. 0 if it has none.
  Id emitLingeringArm(const Instruction& branch);
  /// Goes before whatever could tell a lingering invocation from one that has ended.
  void endLingering();
  void endLingeringAfterTrip(const Lingering& atLoopStart);

  // pointers.cpp
  Pointer pointer(Id id);
  Values slotsOf(const Pointer& pointer);
  void definePointer(const Instruction& instruction, Pointer pointer);
  /// Moves a pointer on by one index of an access chain.
  void applyIndex(Pointer& pointer, Value index);
  void indexInMemory(Pointer& pointer, Value index, uint64_t strideBytes, uint32_t length);
  void indexInInterface(Pointer& pointer, Value index);
  void moveByElements(Pointer& pointer, const DataType& pointerType, Value count);
  bool translatePointerInstruction(const Instruction& instruction);

  // untyped_pointers.cpp
  /// The same place, taken to hold a value of another type.
  Pointer reinterpret(Pointer pointer, const DataType& pointee);
  /// An untyped pointer is taken to point at `pointee`, and a typed one stays as it is.
  Pointer pointerTo(Id id, const DataType& pointee);
  /// A pointer into memory, moved on by an I32 and then reinterpreted.
  Pointer atByte(const Pointer& pointer, Value offsetBytes, const DataType& pointee);
  void copyBytes(const Pointer& target, const Pointer& source, Value count);
  bool translateUntypedInstruction(const Instruction& instruction);

  // cooperative_matrix.cpp
  void declareCooperativeMatrix(const Instruction& instruction);
  Value matrixStack();
  /// The tiles that a load or a store reaches, in the order of the matrix's slots.
  std::vector<TilePlace> placeTiles(const Instruction& instruction, const DataType& matrix);
  Values loadTile(const TilePlace& place);
  void storeTile(const TilePlace& place, const Values& columns);
  bool translateMatrixInstruction(const Instruction& instruction);

  // matrix_callbacks.cpp
  Values reduceMatrix(const Instruction& instruction);
  Values mapMatrix(const Instruction& instruction);

  // memory.cpp
  ir::Address addressOf(const Pointer& pointer, uint64_t offsetBytes, uint64_t bytes,
                        const char* access);
  using VectorVisitor = std::function<void(Type type, uint32_t count, uint64_t offsetBytes)>;
  void forEachVector(const DataType& type, uint64_t offsetBytes, MatrixLayout matrix,
                     uint32_t componentStrideBytes, const VectorVisitor& visit);
  Values load(const Pointer& pointer, const Interpolation& interpolation = {});
  Values loadInterface(Pointer pointer, const Interpolation& interpolation);
  InterfaceAccess accessOf(const Pointer& pointer);
  void store(const Pointer& pointer, const Values& values);
  void storeInterface(const Pointer& pointer, const Values& values);
  Value writePredicate(const Pointer& pointer);
  void fence(Id scope, Id semantics);
  bool translateMemoryInstruction(const Instruction& instruction);
  void translateAtomic(const Instruction& instruction, ir::AtomicOp op);

  // whole_arrays.cpp
  bool isLargeAndIndexed(Id variable, const DataType& type);
  void noteOrigin(Id value, const Pointer& source);
  /// Where a large value can still be read as a whole; null if nowhere.
  const Pointer* originOf(const Object& value) const;
  Pointer resultPointer(const Frame& frame);
  void storeResult(Id value);
  void storeObject(const Pointer& target, Id value);
  void copy(const Pointer& target, const Pointer& source);
  /// Without a source it stores zeroes.
  void storeInLoops(const Pointer& target, const std::optional<Pointer>& source);

  // polling.cpp
  /// Goes after a read of memory that another thread may write.
  void yieldIfStuck(const Pointer& polled, Value seen);

  // arithmetic.cpp, composites.cpp, glsl.cpp, subgroups.cpp and printf.cpp give an instruction's
  // slots, or none if it is not theirs.
  FloatOps floatOps(const Instruction& instruction) const;
  std::optional<Values> computeArithmetic(const Instruction& instruction);
  std::optional<Values> computeConversion(const Instruction& instruction);
  std::optional<Values> computeBits(const Instruction& instruction);
  std::optional<Values> computeLinearAlgebra(const Instruction& instruction);
  Value computeIntegerDot(const Instruction& instruction);
  std::optional<Values> computeComposite(const Instruction& instruction);
  Values computeGlsl(const Instruction& instruction);
  std::optional<Values> computeSubgroup(const Instruction& instruction);
  Values computeSubgroupArithmetic(const Instruction& instruction);
  std::optional<Values> computeQuad(const Instruction& instruction);
  std::optional<Values> computeDerivative(const Instruction& instruction);
  void emitPrintf(const Instruction& instruction);

  // ray_queries.cpp
  /// Returns the offset of that many new bytes of scratch memory, which is never zero.
  uint32_t reserveScratch(uint64_t bytes);
  /// Gives any ray queries in a variable their memory.
  void startRayQueries(const Pointer& variable);
  ir::Address rayQueryAt(Id id);
  /// `rest` starts with the origin, the least t, the direction and the greatest t.
  RayOperands rayOperands(Id structure, Id flags, Id cullMask, std::span<const Id> rest);
  bool translateRayQueryInstruction(const Instruction& instruction);

  // shader_calls.cpp
  void placeRayVariable(Pointer& pointer);
  ir::Address ownShaderCall();
  /// `words` are the first four members of the `ShaderCall`.
  void makeShaderCall(RequestKind kind, const Values& words, Id data);
  Value reportIntersection(Value t, Value kind);
  void endAnyHit(spv::Op op);
  bool translateShaderCall(const Instruction& instruction);

  // images.cpp
  bool translateImageInstruction(const Instruction& instruction);
  ImageAccess beginImageAccess(ImageAction action, const DataType& image, const Values& handles,
                               Values coordinate);
  StateSource stateSourceOf(Value handle, StateWord::Use use);
  Values readImageOperands(ImageAccess& access, const Instruction& instruction, size_t first);
  Values withUniformHandles(ImageAccess access,
                            const std::function<Values(const ImageAccess&)>& use);
  Values accessImage(const ImageAccess& access);
  Values sample(const Instruction& instruction);
  Values gather(const Instruction& instruction);
  void writeImage(const Instruction& instruction);
  void defineTexelPointer(const Instruction& instruction);
  Values queryImage(const Instruction& instruction);

  const ShaderSource& source_;
  const Module module_;
  std::unique_ptr<ir::Function> function_;
  ir::Builder b_;
  Value invocation_;
  Value scratch_;
  Value thread_;
  ShaderInfo info_;
  StageModes modes_;
  Interface interface_;
  std::unique_ptr<StageWrapper> stage_;

  /// For messages.
  Instruction current_;
  uint64_t workDone_ = 0;
  uint32_t nesting_ = 0;
  uint32_t openLoops_ = 0;
  /// While it stays the same, no memory and no variable changes.
  uint64_t possibleWrites_ = 0;

  Id entryPoint_ = 0;
  std::set<Id> entryInterface_;
  std::vector<Instruction> executionModes_;
  /// Those that each invocation sets up before `main`.
  std::vector<Instruction> privateVariables_;
  /// Whether some shared variable starts as zeroes.
  bool zeroesShared_ = false;
  /// Float types in which products and sums never fuse, as a bit a type.
  uint32_t exactTypes_ = 0;
  bool hasFloatControls_ = false;
  std::unordered_map<Id, std::string> strings_;
  std::unordered_map<Id, DataType> types_;
  std::deque<Decorations> layoutsFromIds_;
  std::unordered_map<Id, Object> objects_;
  std::unordered_map<Id, Value> phiLocals_;
  /// Found when the first large variable is declared.
  std::optional<std::unordered_set<Id>> indexedPointers_;
  /// Addresses of descriptors that constants picked.
  std::unordered_set<const ir::Instruction*> uniformHandles_;
  /// For the addresses of images and samplers that came straight from a binding, it and the
  /// element.
  std::unordered_map<const ir::Instruction*, std::pair<const BindingLayout*, Value>> handleOrigins_;
  /// Descriptors at constant places in a heap, each as a binding of its own.
  std::deque<BindingLayout> heapBindings_;
  std::set<std::pair<const ir::Instruction*, SlotRole>> addresses_;
  /// Where in scratch memory `RayInvocation::ownCalls` lie.
  std::optional<uint32_t> ownCallsOffsetBytes_;

  /// Made when a cooperative matrix first needs it.
  Value matrixStack_;

  Calls calls_;
  Frame* frame_ = nullptr;
  /// Leaving it ends the invocation.
  ir::Label invocationEnd_ = nullptr;
  Lingering lingering_;
};

}  // namespace scoria::jit::spirv
