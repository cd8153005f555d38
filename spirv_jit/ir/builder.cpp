#include "spirv_jit/ir/builder.h"

#include <algorithm>

#include "common/log.h"
#include "spirv_jit/ir/fold.h"

namespace scoria::jit::ir {
namespace {

bool isPure(Op op) { return kindOf(op) == OpKind::Pure || kindOf(op) == OpKind::Commutative; }

bool mayMerge(const Instruction& instruction) {
  return isPure(instruction.op) || instruction.is(Op::Result) ||
         (kindOf(instruction.op) == OpKind::Read && instruction.has(kInvariant));
}

/// Moves a small constant from an access's offset to its displacement.
void absorbConstantOffset(Function& function, Instruction*& offset, uint64_t& displacement) {
  const bool isSum = offset->is(Op::Add) && offset->operands[1]->isConstant();
  if (!isSum && !offset->isConstant()) return;
  const int64_t constant = (isSum ? offset->operands[1] : offset)->signedLiteral();
  if (constant < 0 || constant >= 1 << 20) return;
  displacement += constant;
  offset = isSum ? offset->operands[0] : function.constant(Type::I32, 0);
}

std::vector<Instruction*> instructionsOf(Builder& builder, std::span<const Value> values) {
  std::vector<Instruction*> instructions;
  for (const Value& value : values) instructions.push_back(builder.typed(value).instruction());
  return instructions;
}

}  // namespace

Variable::Variable(Builder& builder, Type type) : local_(builder.local(1)), type_(type) {}

Value Variable::get() const { return local_.builder()->readLocal(type_, local_, 0); }

void Variable::set(Value value) const {
  Builder& builder = *local_.builder();
  builder.writeLocal(local_, 0, builder.typed(type_, value));
}

size_t Builder::SameExpression::operator()(const Instruction* instruction) const {
  size_t hash = static_cast<size_t>(instruction->op) + instruction->literal * 131;
  for (const Instruction* operand : instruction->operands) hash = hash * 1000003 + operand->id;
  return instruction->target != nullptr ? hash * 1000003 + instruction->target->id : hash;
}

bool Builder::SameExpression::operator()(const Instruction* a, const Instruction* b) const {
  return a->op == b->op && a->type == b->type && a->flags == b->flags && a->count == b->count &&
         a->literal == b->literal && a->target == b->target &&
         std::ranges::equal(a->operands, b->operands);
}

Builder::Builder(Function& function) : function_(function) { enterRegion(function.body); }

Value Builder::addArgument(Type type, bool varying) {
  function_.arguments.push_back({type, varying});
  return emit(Op::Argument, type, {}, function_.arguments.size() - 1, varying ? kVarying : 0);
}

Value Builder::lane() {
  if (lane_ == nullptr) lane_ = emit({.op = Op::LaneIndex, .type = Type::I32});
  return {*this, lane_};
}

Value Builder::subgroupIndex() {
  if (function_.subgroupCount == 1) return constant(Type::I32, 0);
  if (subgroupIndex_ == nullptr) {
    subgroupIndex_ = emit({.op = Op::SubgroupIndex, .type = Type::I32});
  }
  return {*this, subgroupIndex_};
}

Value Builder::table(std::span<const std::byte> bytes) {
  auto& tables = function_.tables;
  const auto isSame = [&](const auto& other) { return std::ranges::equal(other, bytes); };
  const size_t index = std::ranges::find_if(tables, isSame) - tables.begin();
  if (index == tables.size()) tables.emplace_back(bytes.begin(), bytes.end());
  if (index >= tables_.size()) tables_.resize(index + 1);
  if (!tables_[index].exists()) tables_[index] = emit(Op::Table, Type::I64, {}, index);
  return tables_[index];
}

Value Builder::stack(uint32_t bytes) { return emit(Op::Stack, Type::I64, {}, bytes); }

Value Builder::local(uint32_t slots) {
  return {*this, emit({.op = Op::Local, .type = Type::I64, .count = slots})};
}

Variable Builder::variable(Value initial) {
  const Variable result(*this, initial.type());
  result.set(initial);
  return result;
}

Instruction* Builder::emitAccess(Instruction prototype, const Address& address,
                                 std::span<const Value> values) {
  std::vector<Instruction*> operands = instructionsOf(*this, values);
  operands.insert(operands.begin(),
                  {address.base.in(*this, Type::I64), address.offsetBytes.in(*this, Type::I32),
                   address.predicate.in(*this, Type::Bool)});
  prototype.operands = operands;
  prototype.literal = address.displacementBytes;
  return emit(prototype);
}

Values Builder::results(Instruction* instruction) {
  if (instruction->count == 1) return {{*this, instruction}};
  Values values;
  for (uint32_t i = 0; i < instruction->count; ++i) {
    values.emplace_back(*this, part(Op::Result, instruction->type, instruction, i));
  }
  return values;
}

Value Builder::load(Type type, const Address& address, Flags flags) {
  return loadVector(type, 1, address, flags)[0];
}

Values Builder::loadVector(Type type, uint32_t count, const Address& address, Flags flags) {
  return results(
      emitAccess({.op = Op::Load, .type = type, .flags = flags, .count = count}, address, {}));
}

void Builder::store(const Address& address, Value value, Flags flags) {
  storeVector(address, {&value, 1}, flags);
}

void Builder::storeVector(const Address& address, std::span<const Value> values, Flags flags) {
  emitAccess({.op = Op::Store, .flags = flags}, address, values);
}

Value Builder::loadLanes(Type type, Value base, int64_t displacementBytes, Flags flags) {
  return load(type, {base, lane() * byteSize(type), displacementBytes}, flags | kUnmasked);
}

void Builder::storeLanes(Value base, int64_t displacementBytes, Value value) {
  store({base, lane() * byteSize(value.type()), displacementBytes}, value, kUnmasked);
}

Value Builder::loadRuns(Type type, std::span<const Value> addresses, int64_t displacementBytes,
                        Flags flags) {
  std::vector<Instruction*> operands = instructionsOf(*this, addresses);
  return {*this, emit({.op = Op::LoadRuns,
                       .type = type,
                       .flags = flags,
                       .literal = static_cast<uint64_t>(displacementBytes),
                       .operands = operands})};
}

void Builder::storeRuns(std::span<const Value> addresses, Value predicate, Value value) {
  std::vector<Instruction*> operands = instructionsOf(*this, addresses);
  operands.insert(operands.end(), {predicate.in(*this, Type::Bool), typed(value).instruction()});
  emit({.op = Op::StoreRuns, .operands = operands});
}

Values Builder::loadWeighted(Value base, const std::array<Value, 2>& offsets,
                             const std::array<Value, 2>& weights) {
  std::vector<Instruction*> operands =
      instructionsOf(*this, std::array{base, offsets[0], offsets[1], weights[0], weights[1]});
  return results(
      emit({.op = Op::LoadWeighted, .type = Type::F32, .count = 8, .operands = operands}));
}

Value Builder::atomic(AtomicOp op, const Address& address, Value value, Value comparand,
                      Flags flags) {
  const std::array values = {value, comparand.exists() ? comparand : value};
  const Instruction prototype = {
      .op = Op::Atomic, .type = value.type(), .flags = flags, .count = static_cast<uint32_t>(op)};
  return {*this, emitAccess(prototype, address, values)};
}

Value Builder::readLocal(Type type, Value local, Value slot) {
  return emit(Op::ReadLocal, type, {local.instruction(), slot.in(*this, Type::I32)});
}

void Builder::writeLocal(Value local, Value slot, Value value) {
  emit(Op::WriteLocal, Type::Void,
       {local.instruction(), slot.in(*this, Type::I32), typed(value).instruction()});
}

Value Builder::callHost(Type result, Value address, const Values& arguments, Flags flags) {
  std::vector<Instruction*> operands = instructionsOf(*this, arguments);
  operands.insert(operands.begin(), address.instruction());
  const uint32_t count = result == Type::Void ? 0 : 1;
  return {
      *this,
      emit({.op = Op::Call, .type = result, .flags = flags, .count = count, .operands = operands})};
}

Values Builder::call(Type type, uint32_t resultCount, Value address, const Values& uniforms,
                     const Values& vectors, Flags flags) {
  return emitCall(Op::Call, type, resultCount, {address}, uniforms, vectors, flags);
}

Values Builder::callRoutine(Type type, uint32_t resultCount, Value thread, Value key,
                            const Values& uniforms, const Values& vectors, Flags flags) {
  return emitCall(Op::CallRoutine, type, resultCount, {thread, key}, uniforms, vectors, flags);
}

Values Builder::emitCall(Op op, Type type, uint32_t resultCount, Values callee,
                         const Values& uniforms, const Values& vectors, Flags flags) {
  Values all = std::move(callee);
  all.insert(all.end(), uniforms.begin(), uniforms.end());
  all.insert(all.end(), vectors.begin(), vectors.end());
  std::vector<Instruction*> operands = instructionsOf(*this, all);
  return results(emit({.op = op,
                       .type = resultCount == 0 ? Type::Void : type,
                       .flags = static_cast<Flags>(flags | kVarying),
                       .count = resultCount,
                       .literal = ((uint64_t{1} << vectors.size()) - 1) << uniforms.size(),
                       .operands = operands}));
}

void Builder::when(Value condition, const Body& then, Flags flags) {
  when(condition, then, [] {}, flags);
}

void Builder::when(Value condition, const Body& then, const Body& otherwise, Flags flags) {
  const auto withoutResults = [](const Body& body) {
    return [&body] {
      body();
      return Values();
    };
  };
  choose(condition, withoutResults(then), withoutResults(otherwise), flags);
}

Values Builder::choose(Value condition, const std::function<Values()>& then,
                       const std::function<Values()>& otherwise, Flags flags) {
  Instruction* test = condition.in(*this, Type::Bool);
  Instruction* construct = open(Op::If, {&test, 1}, flags);
  std::vector<Type> types;
  for (const uint32_t arm : {0, 1}) {
    enterRegion(*construct->regions[arm]);
    Values values = arm == 0 ? then() : otherwise();
    for (size_t i = 0; i < values.size(); ++i) {
      if (i == types.size()) types.push_back(values[i].type());
      values[i] = typed(types[i], values[i]);
    }
    terminate(Op::Yield, instructionsOf(*this, values));
    exitRegion();
  }
  Values results;
  for (const Type type : types) {
    results.emplace_back(*this, part(Op::Result, type, construct, construct->count++));
  }
  return results;
}

void Builder::block(const std::function<void(Label)>& body) {
  Instruction* construct = open(Op::Block);
  enterRegion(*construct->regions[0]);
  body(construct);
  terminate(Op::Yield);
  exitRegion();
}

void Builder::loop(const std::function<void(Label)>& body, Flags flags) {
  Instruction* construct = open(Op::Loop, {}, flags);
  enterRegion(*construct->regions[0]);
  body(construct);
  terminate(Op::Yield);
  exitRegion();
}

void Builder::repeat(Value count, const std::function<void(Value)>& body) {
  const Variable next = variable(0);
  loop([&](Label done) {
    const Value index = next.get();
    body(index);
    next.set(index + 1);
    leaveIf(!lessUnsigned(index + 1, count), done);
  });
}

void Builder::leave(Label label) { terminate(Op::Break, {}, label); }

void Builder::leaveIf(Value condition, Label label) {
  when(condition, [&] { leave(label); });
}

void Builder::finish(const Values& results) {
  terminate(Op::Yield, instructionsOf(*this, results));
}

Instruction* Builder::place(const Instruction& prototype) {
  Instruction* instruction = function_.create(prototype);
  if (kindOf(prototype.op) != OpKind::Leaf && !terminated()) {
    scopes_.back().region->push_back(instruction);
  }
  return instruction;
}

Instruction* Builder::emit(const Instruction& prototype) {
  if (!isWellTyped(prototype)) {
    throw Error(VK_ERROR_UNKNOWN,
                std::string("the operands of ") + nameOf(prototype.op) + " have the wrong types");
  }
  Instruction candidate = prototype;
  const auto operands = candidate.operands;
  if (kindOf(candidate.op) == OpKind::Commutative && operands[0]->isConstant()) {
    std::swap(operands[0], operands[1]);
  }
  if (candidate.op >= Op::Load && candidate.op <= Op::Atomic) {
    absorbConstantOffset(function_, operands[1], candidate.literal);
  }
  if (isPure(candidate.op) || kindOf(candidate.op) == OpKind::Convergent) {
    if (Instruction* simpler = fold(*this, candidate)) return simpler;
  }
  if (!mayMerge(candidate)) return place(candidate);

  if (const auto same = known_.find(&candidate); same != known_.end()) return *same;
  Instruction* instruction = place(candidate);
  known_.insert(instruction);
  knownInOrder_.push_back(instruction);
  return instruction;
}

Value Builder::emit(Op op, Type type, std::initializer_list<Instruction*> operands,
                    uint64_t literal, Flags flags) {
  std::array<Instruction*, 6> copies{};
  std::ranges::copy(operands, copies.begin());
  return {*this, emit({.op = op,
                       .type = type,
                       .flags = flags,
                       .literal = literal,
                       .operands = {copies.data(), operands.size()}})};
}

Instruction* Builder::open(Op op, std::span<Instruction* const> operands, Flags flags) {
  Region* second = op == Op::If ? function_.createRegion() : nullptr;
  return emit({.op = op,
               .flags = flags,
               .operands = function_.store(operands),
               .regions = {function_.createRegion(), second}});
}

void Builder::enterRegion(Region& region) { scopes_.push_back({&region, knownInOrder_.size()}); }

void Builder::exitRegion() {
  while (knownInOrder_.size() > scopes_.back().knownBefore) {
    known_.erase(knownInOrder_.back());
    knownInOrder_.pop_back();
  }
  scopes_.pop_back();
}

void Builder::emitApart(Region& region, const Body& body) {
  auto hidden = std::exchange(known_, {});
  enterRegion(region);
  body();
  exitRegion();
  known_ = std::move(hidden);
}

void Builder::terminate(Op op, std::span<Instruction* const> values, Instruction* target) {
  if (!terminated()) place({.op = op, .operands = function_.store(values), .target = target});
}

bool Builder::terminated() const {
  const Region& region = *scopes_.back().region;
  return !region.empty() && kindOf(region.back()->op) == OpKind::Terminator;
}

Instruction* Builder::part(Op op, Type type, Instruction* of, uint32_t index) {
  return emit({.op = op, .type = type, .literal = index, .target = of});
}

}  // namespace scoria::jit::ir
