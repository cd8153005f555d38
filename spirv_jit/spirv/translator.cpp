#include "spirv_jit/spirv/translator.h"

#include <algorithm>
#include <stdexcept>

#include "common/float_state.h"
#include "common/log.h"
#include "common/settings.h"
#include "spirv_jit/stage_names.h"
#include "spirv_jit/thread_state.h"

namespace scoria::jit {

Translation translateSpirv(const ShaderSource& source, uint32_t unreadOutputs) {
  return spirv::Translator(source, unreadOutputs).run();
}

namespace spirv {
namespace {

/// Instructions translated and scalars defined.
constexpr uint64_t kMaxWork = 12'000'000;

std::unique_ptr<StageWrapper> makeWrapper(const WrapperContext& context) {
  if ((context.info.stage & kRayStages) != 0) return makeRayWrapper(context);
  switch (context.info.stage) {
    case VK_SHADER_STAGE_VERTEX_BIT: return makeVertexWrapper(context);
    case VK_SHADER_STAGE_TESSELLATION_CONTROL_BIT: return makeTessControlWrapper(context);
    case VK_SHADER_STAGE_TESSELLATION_EVALUATION_BIT: return makeTessEvaluationWrapper(context);
    case VK_SHADER_STAGE_GEOMETRY_BIT: return makeGeometryWrapper(context);
    case VK_SHADER_STAGE_FRAGMENT_BIT: return makeFragmentWrapper(context);
    default: return makeWorkgroupWrapper(context);
  }
}

bool isSubgroupOperation(spv::Op op) {
  return (op >= spv::OpGroupNonUniformElect && op <= spv::OpGroupNonUniformQuadSwap) ||
         (op >= spv::OpSubgroupBallotKHR && op <= spv::OpSubgroupReadInvocationKHR) ||
         op == spv::OpGroupNonUniformQuadAllKHR || op == spv::OpGroupNonUniformQuadAnyKHR;
}

/// A shared variable of its own lies past all those that alias each other.
bool isDeclaredLate(const Module& module, const Instruction& instruction) {
  return (instruction.op() == spv::OpVariable || instruction.op() == spv::OpUntypedVariableKHR) &&
         instruction[2] == spv::StorageClassWorkgroup &&
         !module.decorations(instruction[1]).has(spv::DecorationAliased);
}

/// Of the instructions that do more than compute a value. A call's body counts for itself.
bool writesNothing(const Instruction& instruction) {
  const spv::Op op = instruction.op();
  return op == spv::OpLoad || op == spv::OpAccessChain || op == spv::OpInBoundsAccessChain ||
         op == spv::OpUntypedAccessChainKHR || op == spv::OpUntypedInBoundsAccessChainKHR ||
         op == spv::OpBufferPointerEXT || op == spv::OpCopyObject || op == spv::OpFunctionCall ||
         (op == spv::OpVariable && instruction.size() == 3);
}

}  // namespace

Translator::Translator(const ShaderSource& source, uint32_t unreadOutputs)
    : source_(source),
      module_(source.spirv),
      function_(std::make_unique<ir::Function>()),
      b_(*function_),
      invocation_(b_.addArgument(Type::I64)),
      scratch_(b_.addArgument(Type::I64)),
      thread_(b_.field(invocation_, &Invocation::thread)) {
  info_.stage = source.stage;
  modes_.unreadOutputs = unreadOutputs;
  modes_.viewIndexIsDeviceIndex = source.viewIndexIsDeviceIndex;
  modes_.hasIndependentInvocations = source.mergesWorkgroups && module_.hasIndependentInvocations();
  modes_.writesImage =
      std::ranges::count(module_.instructions(), spv::OpImageWrite, &Instruction::op) != 0;
  stage_ = makeWrapper({b_, invocation_, info_, modes_, interface_});
}

Translation Translator::run() {
  const DefaultFloatState floatState;
  if (settings().debug.spirv) log(Severity::Info, module_.listing());
  const auto failHere = [&](const std::string& problem) {
    fail(current_.op() == spv::OpNop ? problem : "SPIR-V " + current_.describe() + ": " + problem);
  };
  try {
    for (const bool isLate : {false, true}) {
      for (const Instruction& instruction : module_.declarations()) {
        current_ = instruction;
        if (isDeclaredLate(module_, instruction) == isLate) declare(instruction);
      }
    }
    for (const Instruction& mode : executionModes_) applyExecutionMode(current_ = mode);
    current_ = {};
    if (entryPoint_ == 0) {
      fail("the SPIR-V module has no OpEntryPoint '" + source_.entryPoint + "' for this stage");
    }
    emitEntryPoint();
  } catch (const Error& error) {
    failHere(error.what());
  } catch (const std::out_of_range&) {
    failHere("an operand has the wrong number of components");
  }
  // The passes inline calls only up to a point.
  info_.instructionCount = function_->size() + std::min<uint64_t>(calls_.savedSize, 50'000);
  return {std::move(function_), info_};
}

void Translator::emitEntryPoint() {
  // A constant that is decorated WorkgroupSize overrides the execution mode.
  for (const auto& [id, object] : objects_) {
    const auto builtIn = module_.decorations(id).find(spv::DecorationBuiltIn);
    if (builtIn != spv::BuiltInWorkgroupSize || object.pointer) continue;
    for (size_t axis = 0; axis < 3; ++axis) {
      info_.workgroupSize[axis] = object.slots.at(axis).instruction()->literal;
    }
  }
  function_->scratchBytes += info_.sharedBytes + kOverreadBytes;
  stage_->emit([&] {
    if (zeroesShared_) zeroSharedMemory();
    for (const Instruction& variable : privateVariables_) startVariable(current_ = variable);
    prepareLingering();
    b_.block([&](ir::Label end) {
      invocationEnd_ = end;
      inlineFunction(entryPoint_, nullptr, {});
    });
    current_ = {};
  });
  b_.finish();
}

const DataType& Translator::type(Id id) const {
  const auto found = types_.find(id);
  if (found == types_.end()) fail("%" + std::to_string(id) + " is not a type");
  return found->second;
}

const Object& Translator::object(Id id) const {
  const auto found = objects_.find(id);
  if (found == objects_.end()) fail("%" + std::to_string(id) + " is not a value");
  return found->second;
}

Values Translator::slots(Id id) {
  const Object& found = object(id);
  spend(found.slots.size() / 8);
  return found.pointer ? slotsOf(*found.pointer) : found.slots;
}

uint64_t Translator::constant(Id id) {
  const Value value = scalar(id);
  if (!value.isConstant()) fail("%" + std::to_string(id) + " is not a constant");
  return value.instruction()->literal;
}

void Translator::spend(uint64_t work) {
  workDone_ += work;
  require(workDone_ <= kMaxWork, "the shader is too large after inlining");
}

void Translator::define(Id id, Object object) {
  require(id != 0 && id < module_.idBound(), "its result id is out of bounds");
  spend(object.slots.size());
  objects_[id] = std::move(object);
}

void Translator::define(const Instruction& instruction, Values slots) {
  const DataType& result = type(instruction[0]);
  const std::vector<Type> types = slotTypes(result);
  require(slots.size() == types.size(), "its operands do not give a value of its result type");
  for (size_t i = 0; i < slots.size(); ++i) {
    slots[i] = b_.typed(types[i], slots[i]);
    require(slots[i].type() == types[i], "its operands do not give a value of its result type");
  }
  checkAddresses(result, slots);
  define(instruction[1], {&result, std::move(slots)});
}

Values Translator::zeroes(const DataType& type) {
  Values values;
  for (const Type slot : slotTypes(type)) values.push_back(b_.constant(slot, 0));
  return noteAddresses(type, std::move(values));
}

void Translator::translate(const Instruction& instruction) {
  current_ = instruction;
  spend(1);
  if (isSubgroupOperation(instruction.op())) endLingering();
  if (translateMemoryInstruction(instruction) || translatePointerInstruction(instruction) ||
      translateUntypedInstruction(instruction) || translateMatrixInstruction(instruction) ||
      translateImageInstruction(instruction) || translateStageInstruction(instruction) ||
      translateRayQueryInstruction(instruction) || translateShaderCall(instruction)) {
    if (!writesNothing(instruction)) ++possibleWrites_;
    return;
  }
  for (const auto compute :
       {&Translator::computeComposite, &Translator::computeArithmetic,
        &Translator::computeLinearAlgebra, &Translator::computeConversion, &Translator::computeBits,
        &Translator::computeDerivative, &Translator::computeQuad, &Translator::computeSubgroup}) {
    if (std::optional<Values> result = (this->*compute)(instruction)) {
      define(instruction, std::move(*result));
      if (instruction.op() == spv::OpCopyLogical) {
        objects_.at(instruction[1]).origin = object(instruction[2]).origin;
      }
      return;
    }
  }
  fail("it is not supported here");
}

bool Translator::translateStageInstruction(const Instruction& instruction) {
  switch (instruction.op()) {
    case spv::OpFunctionCall: translateCall(instruction); return true;
    case spv::OpExtInst:
    case spv::OpExtInstWithForwardRefsKHR: {
      const std::string& set = strings_[instruction[2]];
      if (set == "GLSL.std.450") {
        define(instruction, computeGlsl(instruction));
      } else if (set == "NonSemantic.DebugPrintf") {
        emitPrintf(instruction);
      } else if (!set.starts_with("NonSemantic.")) {
        fail("the instruction set '" + set + "' is not supported");
      }
      return true;
    }
    case spv::OpDemoteToHelperInvocation: stage_->demote(); return true;
    case spv::OpIsHelperInvocationEXT:
      define(instruction, {!b_.typed(stage_->mayWrite())});
      return true;
    case spv::OpEmitVertex:
    case spv::OpEmitStreamVertex:
      stage_->emitVertex(instruction.size() > 0 ? constant(instruction[0]) : 0);
      return true;
    case spv::OpEndPrimitive:
    case spv::OpEndStreamPrimitive:
      stage_->endPrimitive(instruction.size() > 0 ? constant(instruction[0]) : 0);
      return true;
    case spv::OpSetMeshOutputsEXT:
      stage_->setEmitted({scalar(instruction[0]), scalar(instruction[1])});
      return true;
    case spv::OpReadClockKHR: {
      const Value now = b_.callHost(Type::I64, b_.field(thread_, &ThreadState::readClock), {});
      define(instruction, recast({now}, type(instruction[0]).scalar));
      return true;
    }
    // One thread shades a tile's fragments in order, so they are interlocked already.
    case spv::OpBeginInvocationInterlockEXT:
    case spv::OpEndInvocationInterlockEXT:
    case spv::OpAssumeTrueKHR: return true;
    default: return false;
  }
}

}  // namespace spirv
}  // namespace scoria::jit
