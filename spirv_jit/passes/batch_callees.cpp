#include "spirv_jit/passes/batch_callees.h"

#include "spirv_jit/passes/rewriter.h"

namespace scoria::jit::ir {
namespace {

class FormMaker : public Rewriter {
 public:
  FormMaker(const Function& callee, const std::vector<Passing>& passings,
            std::vector<Storage> results)
      : Rewriter(callee), passings_(passings), results_(std::move(results)) {}

 private:
  void copyBody() override {
    Function& form = builder().function();
    form.arguments.clear();
    form.results.clear();
    form.takesMask = false;
    Values arguments(source().arguments.size());
    for (size_t i = 0; i < arguments.size(); ++i) {
      const bool isInRow = passings_[i] != Passing::Value;
      arguments[i] = builder().addArgument(isInRow ? Type::I64 : source().arguments[i].type);
    }
    const Value count = builder().addArgument(Type::I32);
    const Value masks = builder().addArgument(Type::I64);
    const BatchRows resultRows(builder(), builder().addArgument(Type::I64));

    const Value packet = builder().packetIndex(count, masks);
    const auto runPacket = [&] {
      for (size_t i = 0; i < arguments.size(); ++i) {
        if (passings_[i] == Passing::Value) continue;
        const Storage storage = {0, source().arguments[i].type, passings_[i] == Passing::Vectors};
        arguments[i] = BatchRows(builder(), arguments[i], kInvariant).load(storage, packet);
      }
      forEachUseOfArgument(source(), [&](const Instruction& argument) {
        define(argument, arguments[argument.literal].instruction());
      });
      const Instructions results = copyInline(source().body).value_or(Instructions());
      for (size_t i = 0; i < results.size(); ++i) {
        resultRows.store(results_[i], packet, {builder(), results[i]});
      }
    };
    const Value mask = BatchRows(builder(), masks, kInvariant).load({}, packet);
    builder().when(laneBit(mask), runPacket, kSomeLane);
    builder().finish();
  }

  const std::vector<Passing>& passings_;
  const std::vector<Storage> results_;
};

}  // namespace

void BatchForms::markCalls(Function& caller) const {
  forEachCall(caller, [&](Instruction& call) {
    const auto samples = [](const Instruction& inner) { return inner.has(kMayBatch); };
    if (call.has(kAnyOrder) && anyInstruction(callees_[call.literal]->body, samples)) {
      call.flags |= kMayBatch;
    }
  });
}

std::vector<Storage> BatchForms::resultsOf(const Instruction& call) const {
  std::vector<Storage> results(1);
  for (const Argument& result : callees_[call.literal]->results) {
    results.back() = {results.back().row, result.type, true};
    results.push_back({results.back().row + rowsFor(result.type)});
  }
  return results;
}

uint64_t BatchForms::formFor(const Instruction& call, const std::vector<Passing>& passings) {
  const auto [form, isNew] = made_.try_emplace({call.literal, passings}, callees_.size());
  if (isNew)
    callees_.push_back(FormMaker(*callees_[call.literal], passings, resultsOf(call)).run());
  return form->second;
}

}  // namespace scoria::jit::ir
