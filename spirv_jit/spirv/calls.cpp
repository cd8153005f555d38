// OpFunctionCall. A small function is inlined here. A large one is translated once, into a callee,
// and the passes choose later whether to inline it (passes/calls.h).
//
// A callee has no pointer into its caller. The slots of variables that it uses are passed in, and
// those that it writes are passed back:
//
//   float total;                                   f(x, total):  y = x * x;  return y, total + y
//   void f(float x, out float y) {        -->
//     y = x * x;  total += y;                      b, total = CallFunction f, a, total
//   }  ...  f(a, b);
//
// A function stays inlined if it has a barrier, may end the invocation, or would need too many
// arguments; and so does a call that passes a pointer to memory, or one variable under two names.
#include <algorithm>
#include <set>

#include "spirv_jit/ir/clone.h"
#include "spirv_jit/passes/passes.h"
#include "spirv_jit/spirv/translator.h"

namespace scoria::jit::spirv {
namespace {

using Space = Pointer::Space;
using Types = std::unordered_map<const ir::Instruction*, const DataType*>;

/// In SPIR-V instructions, with those of the functions that it calls.
constexpr size_t kMinCalleeSize = 128;
constexpr size_t kMaxCells = 128;
/// Only loops notice that a submission is cancelled, so code without them must end soon.
constexpr uint64_t kMaxInlinedSize = 1 << 28;

/// It stops at kMinCalleeSize, and so ends even if functions recurse.
void addSize(const Module& module, Id function, size_t& size) {
  for (const auto& [label, block] : module.function(function).blocks) {
    size += block.body.size() + 1;
    for (const Instruction& instruction : block.body) {
      if (size >= kMinCalleeSize) return;
      if (instruction.op() == spv::OpFunctionCall) addSize(module, instruction[2], size);
    }
  }
}

bool fitsInCells(const DataType& type) { return type.slots <= kMaxCells && !type.holdsAddresses; }

/// How an argument reaches a callee.
enum class Passing : uint8_t {
  Impossible,
  Value,
  /// A pointer to a local, whose slots are copied in and out.
  Variable,
  /// A whole binding of images or samplers. Each gets a callee of its own.
  Binding,
  /// The same, but an element of the binding, whose index is passed.
  Element,
};

Passing passingOf(const Object& argument) {
  if (!argument.pointer) return fitsInCells(*argument.type) ? Passing::Value : Passing::Impossible;
  const Pointer& pointer = *argument.pointer;
  if (pointer.space == Space::Local) {
    const bool fits = fitsInCells(*pointer.pointee) && !pointer.isNearAddresses;
    return fits ? Passing::Variable : Passing::Impossible;
  }
  if (pointer.storage != spv::StorageClassUniformConstant || pointer.binding == nullptr) {
    return Passing::Impossible;
  }
  const bool isWhole = pointer.binding->count <= 1 || pointer.pointee->is(Kind::Array);
  return isWhole && pointer.offset.instruction()->isConstant(0) ? Passing::Binding
                                                                : Passing::Element;
}

/// Control leaves it only at its end, and no other subgroup runs meanwhile.
bool runsToItsEnd(const ir::Region& body, uint32_t firstId) {
  return !ir::anyInstruction(body, [&](const ir::Instruction& instruction) {
    return instruction.is(Op::Barrier) ||
           (instruction.target != nullptr && instruction.target->id < firstId);
  });
}

/// The slots that `body` uses of the locals from before `firstId`; none if they cannot be passed. A
/// computed index may reach any slot, so its local must be among `types`.
std::optional<std::vector<Cell>> findCells(const ir::Region& body, uint32_t firstId,
                                           const Types& types) {
  std::map<std::pair<uint32_t, uint64_t>, Cell> cells;
  const auto isObstacle = [&](const ir::Instruction& access) {
    const bool writes = access.is(Op::WriteLocal);
    if ((!writes && !access.is(Op::ReadLocal)) || access.operands[0]->id >= firstId) return false;
    ir::Instruction* local = access.operands[0];
    bool typesAgree = true;
    const auto add = [&](uint32_t slot, Type type) {
      Cell& cell = cells.try_emplace({local->id, slot}, Cell{local, slot, type}).first->second;
      cell.isWritten |= writes;
      typesAgree &= cell.type == type;
    };
    if (const ir::Instruction& slot = *access.operands[1]; slot.isConstant()) {
      if (slot.literal < local->count)
        add(slot.literal, (writes ? *access.operands[2] : access).type);
    } else if (types.contains(local) && local->count <= kMaxCells) {
      for (uint32_t each = 0; const Type type : slotTypes(*types.at(local))) add(each++, type);
    } else {
      return true;
    }
    return !typesAgree || cells.size() > kMaxCells;
  };
  if (ir::anyInstruction(body, isObstacle)) return std::nullopt;
  std::vector<Cell> list;
  for (const auto& [place, cell] : cells) list.push_back(cell);
  return list;
}

ir::Flags flagsOfCall(const ir::Function& callee) {
  const auto hasEffect = [](const ir::Instruction& instruction) {
    return kindOf(instruction.op) == ir::OpKind::Effect && !instruction.usesLocal() &&
           !(instruction.isCall() && instruction.has(ir::kNoEffect));
  };
  return (ir::anyInstruction(callee.body, hasEffect) ? 0 : ir::kNoEffect) |
         (ir::anyInstruction(callee.body, ir::showsOrder) ? 0 : ir::kAnyOrder);
}

}  // namespace

/// Products fuse only within a callee. So where two shaders must agree, as in their positions, the
/// choice depends on the function alone, and not on how often each of them calls it.
bool Translator::isWorthCalling(Id function) {
  if (calls_.siteCounts.empty()) {
    for (const Instruction& instruction : module_.instructions()) {
      if (instruction.op() == spv::OpFunctionCall) ++calls_.siteCounts[instruction[2]];
    }
    constexpr VkShaderStageFlags kBeforeRasterization =
        (VK_SHADER_STAGE_ALL_GRAPHICS & ~VK_SHADER_STAGE_FRAGMENT_BIT) |
        VK_SHADER_STAGE_MESH_BIT_EXT;
    calls_.mustBeInvariant = (info_.stage & kBeforeRasterization) != 0;
    forEachDecoration(source_.spirv, [&](uint32_t decoration, uint32_t) {
      calls_.mustBeInvariant |= decoration == spv::DecorationInvariant;
    });
  }
  if (calls_.siteCounts[function] < 2 && !calls_.mustBeInvariant) return false;
  size_t size = 0;
  addSize(module_, function, size);
  return size >= kMinCalleeSize;
}

void Translator::translateCall(const Instruction& instruction) {
  const Id function = instruction[2];
  const DataType& result = type(instruction[0]);
  std::vector<Object> arguments;
  for (const Id id : instruction.from(3)) arguments.push_back(object(id));
  const Callee* callee = findCallee(function, result, arguments);
  std::optional<Values> values = callee ? emitCall(*callee, result, arguments) : std::nullopt;
  Object returned =
      values ? Object{&result, std::move(*values)} : inlineFunction(function, &result, arguments);
  define(current_ = instruction, std::move(returned.slots));
  objects_.at(instruction[1]).origin = returned.origin;
}

const Callee* Translator::findCallee(Id function, const DataType& result,
                                     const std::vector<Object>& arguments) {
  if (!fitsInCells(result) || !isWorthCalling(function)) return nullptr;
  // After an arm that lingers, the same function translates to something else.
  std::vector<const void*> key = {&module_.function(function), &result,
                                  lingering_.arms != 0 ? &lingering_ : nullptr};
  for (const Object& argument : arguments) {
    const Passing passing = passingOf(argument);
    if (passing == Passing::Impossible) return nullptr;
    const Pointer pointer = argument.pointer.value_or(Pointer());
    key.insert(key.end(), {argument.type, pointer.pointee,
                           passing == Passing::Binding ? pointer.binding : nullptr,
                           passing == Passing::Element ? pointer.binding : nullptr});
  }
  auto known = calls_.callees.find(key);
  if (known == calls_.callees.end()) {
    known = calls_.callees.emplace(key, buildCallee(function, result, arguments)).first;
  } else if (known->second) {
    calls_.savedSize += known->second->inlinedSize;
    require(calls_.savedSize <= kMaxInlinedSize, "the shader's calls add up to too much code");
  }
  return known->second ? &*known->second : nullptr;
}

/// What an argument is within a callee, where `local` holds whatever is passed for it.
Object Translator::parameterFor(const Object& argument, Value local) {
  const Passing passing = passingOf(argument);
  if (passing == Passing::Value) return {argument.type, readSlots(local, *argument.type)};
  Pointer pointer = *argument.pointer;
  if (passing == Passing::Variable) {
    pointer = {.pointee = pointer.pointee, .base = local, .offset = b_.constant(Type::I32, 0)};
  } else if (passing == Passing::Element) {
    pointer.offset = b_.readLocal(Type::I32, local, 0);
  }
  return {argument.type, {}, pointer};
}

std::optional<Callee> Translator::buildCallee(Id function, const DataType& result,
                                              const std::vector<Object>& arguments) {
  Callee callee;
  Types types;
  for (const Instruction& variable : privateVariables_) {
    const std::optional<Pointer>& global = object(variable[1]).pointer;
    if (global && global->space == Space::Local)
      types[global->base.instruction()] = global->pointee;
  }
  Values locals;
  for (const Object& argument : arguments) {
    const DataType* held = argument.pointer ? argument.pointer->pointee : argument.type;
    const bool hasSlots = passingOf(argument) <= Passing::Variable;
    callee.parameters.push_back(
        locals.emplace_back(b_.local(hasSlots ? held->slots : 1)).instruction());
    types[callee.parameters.back()] = held;
  }

  // It is emitted into a region that nothing runs, and copied from there.
  const uint32_t firstId = function_->size();
  const uint64_t savedBefore = calls_.savedSize;
  const Lingering lingeringBefore = lingering_;
  auto outerPhis = std::exchange(phiLocals_, {});
  ir::Region body;
  Values results;
  b_.emitApart(body, [&] {
    std::vector<Object> parameters;
    for (size_t i = 0; i < arguments.size(); ++i) {
      parameters.push_back(parameterFor(arguments[i], locals[i]));
    }
    results = inlineFunction(function, &result, parameters).slots;
  });
  phiLocals_ = std::move(outerPhis);
  callee.exposures =
      std::exchange(lingering_, lingeringBefore).exposures - lingeringBefore.exposures;
  callee.inlinedSize = function_->size() - firstId + calls_.savedSize - savedBefore;

  std::optional<std::vector<Cell>> cells = findCells(body, firstId, types);
  if (!cells || !runsToItsEnd(body, firstId)) return std::nullopt;
  callee.cells = std::move(*cells);
  extractCallee(callee, body, std::move(results));
  return callee;
}

/// The callee gets locals of its own, which start with its arguments and end in its results.
void Translator::extractCallee(Callee& callee, const ir::Region& body, Values results) {
  std::vector<ir::Instruction*> arguments = {invocation_.instruction(), scratch_.instruction()};
  ir::Region whole;
  b_.emitApart(whole, [&] {
    for (const Cell& cell : callee.cells) {
      arguments.push_back(function_->create({.op = Op::Argument, .type = cell.type}));
      b_.writeLocal({b_, cell.local}, cell.slot, {b_, arguments.back()});
    }
    whole.insert(whole.end(), body.begin(), body.end());
    for (const Cell& cell : callee.cells) {
      if (cell.isWritten) results.push_back(b_.readLocal(cell.type, {b_, cell.local}, cell.slot));
    }
  });
  std::vector<ir::Instruction*> yielded;
  for (const Value value : results) yielded.push_back(value.instruction());
  ir::Extracted extracted = ir::extractFunction(*function_, whole, yielded, arguments);
  extracted.function->takesMask = true;
  for (ir::Argument& passed : extracted.function->results) passed.varying = true;

  callee.captures.assign(extracted.arguments.begin() + arguments.size(), extracted.arguments.end());
  callee.flags = flagsOfCall(*extracted.function);
  callee.index = function_->callees.size();
  function_->callees.push_back(std::move(extracted.function));
}

/// Where the slots that are passed for an argument lie in the caller.
Pointer Translator::placeOfArgument(const Object& argument) {
  const Passing passing = passingOf(argument);
  if (passing == Passing::Variable) return *argument.pointer;
  const Values values = argument.pointer ? Values{argument.pointer->offset} : argument.slots;
  const Value local = b_.local(values.size());
  for (uint32_t i = 0; i < values.size(); ++i) b_.writeLocal(local, i, values[i]);
  return {.base = local, .offset = b_.constant(Type::I32, 0)};
}

/// None if the callee would see one variable under two names.
std::optional<Values> Translator::emitCall(const Callee& callee, const DataType& result,
                                           const std::vector<Object>& arguments) {
  std::unordered_map<const ir::Instruction*, Pointer> places;
  for (size_t i = 0; i < arguments.size(); ++i) {
    places[callee.parameters[i]] = placeOfArgument(arguments[i]);
  }
  for (const Cell& cell : callee.cells) {
    places.try_emplace(cell.local, Pointer{.base = {b_, cell.local}, .offset = b_.typed(0)});
  }
  std::set<const ir::Instruction*> variables;
  for (const auto& [local, place] : places) variables.insert(place.base.instruction());
  if (variables.size() != places.size()) return std::nullopt;

  std::vector<ir::Instruction*> operands = {invocation_.instruction(), scratch_.instruction()};
  for (const Cell& cell : callee.cells) {
    const Pointer& place = places[cell.local];
    operands.push_back(b_.readLocal(cell.type, place.base, place.offset + cell.slot).instruction());
  }
  operands.insert(operands.end(), callee.captures.begin(), callee.captures.end());
  spend(operands.size());
  const std::vector<ir::Argument>& returned = function_->callees[callee.index]->results;
  ir::Instruction* call = b_.emit({.op = Op::CallFunction,
                                   .flags = callee.flags,
                                   .count = static_cast<uint32_t>(returned.size()),
                                   .literal = callee.index,
                                   .operands = operands});
  Values values;
  for (const ir::Argument& each : returned) {
    values.emplace_back(b_, b_.part(Op::Result, each.type, call, values.size()));
  }
  for (size_t next = result.slots; const Cell& cell : callee.cells) {
    const Pointer& place = places[cell.local];
    if (cell.isWritten) b_.writeLocal(place.base, place.offset + cell.slot, values[next++]);
  }
  ++possibleWrites_;
  lingering_.exposures += callee.exposures;
  values.resize(result.slots);
  return values;
}

}  // namespace scoria::jit::spirv
