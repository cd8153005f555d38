// The IR's passes one by one, and then the whole compiler on random structured programs.
#include <algorithm>
#include <catch2/catch_test_macros.hpp>
#include <catch2/generators/catch_generators_range.hpp>
#include <random>
#include <utility>

#include "common/limits.h"
#include "common/log.h"
#include "spirv_jit/codegen/codegen.h"
#include "spirv_jit/ir/builder.h"
#include "spirv_jit/passes/passes.h"
#include "spirv_jit/routine.h"

namespace scoria::jit::ir {
namespace {

/// Optimises a function whose arguments are those of a shader: its data, and scratch memory.
std::unique_ptr<Function> optimized(const std::function<void(Builder&, Value data)>& emit,
                                    uint32_t subgroups = 1) {
  auto function = std::make_unique<Function>(Signature{.name = "test", .subgroupCount = subgroups});
  Builder builder(*function);
  const Value data = builder.addArgument(Type::I64);
  builder.addArgument(Type::I64);
  emit(builder, data);
  builder.finish();
  return optimize(std::move(function));
}

std::vector<const Instruction*> find(const Region& region, Op op) {
  std::vector<const Instruction*> found;
  forEachInstruction(region, [&](const Instruction& instruction) {
    if (instruction.is(op)) found.push_back(&instruction);
  });
  return found;
}

const Instruction& storedValue(const Function& function) {
  const auto stores = find(function.body, Op::Store);
  REQUIRE(stores.size() == 1);
  return *stores[0]->operands[3];
}

void run(const Function& function, void* data) {
  const LoadedCode code(generateCode(function), function.name);
  std::vector<std::byte> scratch(code.scratchBytes() + kOverreadBytes);
  asFunction<void (*)(void*, void*)>(code.entry())(data, scratch.data());
}

TEST_CASE("equal expressions merge, and unused ones go", "[ir]") {
  const auto function = optimized([](Builder& b, Value data) {
    const Value x = b.load(Type::I32, {data});
    apply(Op::PopCount, x);
    b.store({data}, (x * x) ^ (x * x + 1));
  });
  CHECK(find(function->body, Op::Mul).size() == 1);
  CHECK(find(function->body, Op::PopCount).empty());
}

TEST_CASE("a short loop over an array folds to its result", "[ir]") {
  const auto function = optimized([](Builder& b, Value data) {
    const Value squares = b.local(5);
    const Variable sum = b.variable(0);
    b.repeat(b.typed(5), [&](Value i) { b.writeLocal(squares, i, i * i); });
    b.repeat(b.typed(5), [&](Value i) { sum.set(sum.get() + b.readLocal(Type::I32, squares, i)); });
    b.store({data}, sum.get());
  });
  CHECK(storedValue(*function).isConstant(0 + 1 + 4 + 9 + 16));
  CHECK(function->scratchBytes == 0);
}

TEST_CASE("an array of constants becomes a table", "[ir]") {
  const auto function = optimized([](Builder& b, Value data) {
    const Value array = b.local(3);
    for (const int i : {0, 1, 2}) b.writeLocal(array, i, 10 * (i + 1));
    b.storeLanes(data, 0, b.readLocal(Type::I32, array, b.lane()));
  });
  CHECK(function->scratchBytes == 0);
  std::array<uint32_t, kLanes> words{};
  run(*function, words.data());
  CHECK(words == std::array<uint32_t, kLanes>{10, 20, 30});
}

TEST_CASE("a small branch becomes a select", "[ir]") {
  const auto function = optimized([](Builder& b, Value data) {
    const Variable x = b.variable(b.lane());
    b.when(b.lane() < 3, [&] { x.set(x.get() * 7); });
    b.storeLanes(data, 0, x.get());
  });
  CHECK(find(function->body, Op::If).empty());
  CHECK(storedValue(*function).is(Op::Select));
}

TEST_CASE("analysis tells uniform, strided and divergent values apart", "[ir]") {
  const auto variationOf = [](const std::function<Value(Builder&, Value uniform)>& compute) {
    const auto function = optimized([&](Builder& b, Value data) {
      b.storeLanes(data, 0, compute(b, b.load(Type::I32, {data})));
    });
    return storedValue(*function).variation;
  };
  const auto countUpTo = [](Builder& b, Value limit) {
    const Variable last = b.variable(0);
    b.repeat(limit, [&](Value i) { last.set(i); });
    return last.get();
  };
  CHECK(variationOf([](Builder&, Value u) { return u * u; }) == Variation{false, 0});
  CHECK(variationOf([](Builder& b, Value u) { return (u - b.lane()) << 2; }) ==
        Variation{true, -4});
  CHECK(variationOf([](Builder& b, Value u) { return u * b.lane(); }) == Variation{true, 0});
  CHECK(variationOf([](Builder& b, Value u) { return ballot(b.lane() < u); }) == Variation{});
  CHECK(variationOf(countUpTo) == Variation{false, 0});
  // The counter is uniform in every trip, but lanes leave in different trips.
  CHECK(variationOf([&](Builder& b, Value) { return countUpTo(b, b.lane()); }) ==
        Variation{true, 0});
}

TEST_CASE("a load leaves a loop only if every trip runs it", "[ir]") {
  const auto function = optimized([](Builder& b, Value data) {
    b.repeat(b.load(Type::I32, {data}), [&](Value i) {
      const auto copy = [&](int64_t from) {
        b.store({data, i * 4}, b.load(Type::I32, {data, 0, from}, kInvariant));
      };
      copy(100);
      b.when(i == 7, [&] { copy(200); });
    });
  });
  const auto inLoop = find(*find(function->body, Op::Loop).at(0)->regions[0], Op::Load);
  REQUIRE(inLoop.size() == 1);
  CHECK(inLoop[0]->literal == 200);
}

TEST_CASE("operands of the wrong type are refused", "[ir]") {
  CHECK_THROWS_AS(optimized([](Builder& b, Value data) { b.lane() + data; }), Error);
  CHECK_THROWS_AS(optimized([](Builder& b, Value) { b.when(b.lane(), [] {}); }), Error);
}

TEST_CASE("idle lanes of a scattered load touch nothing near its base", "[ir]") {
  constexpr int kFar = 1 << 30;
  const auto function = optimized([](Builder& b, Value data) {
    const Values pair =
        b.loadVector(Type::I32, 2, {data - kFar, ((b.lane() ^ 1) * 4) | kFar, 0, b.lane() == 3});
    b.storeLanes(data, 0, pair[0] + pair[1]);
  });
  std::array<uint32_t, kLanes> words = {1, 2, 30, 400};
  run(*function, words.data());
  CHECK(words == std::array<uint32_t, kLanes>{0, 0, 0, 430});
}

TEST_CASE("values live across barriers", "[ir]") {
  constexpr uint32_t kSubgroups = 3;
  constexpr uint32_t kCount = kSubgroups * kLanes;
  constexpr uint32_t kRounds = 5;
  const auto function = optimized(
      [](Builder& b, Value data) {
        const Value own = b.subgroupIndex() * kLanes + b.lane();
        const Variable value = b.variable(own);
        b.repeat(b.load(Type::I32, {data, 4 * kCount}), [&](Value) {
          b.store({data, own * 4}, value.get());
          b.emit(Op::Barrier, Type::Void, {});
          value.set(value.get() + b.load(Type::I32, {data, (own + 17) % kCount * 4}));
          b.emit(Op::Barrier, Type::Void, {});
        });
        b.store({data, own * 4}, value.get());
      },
      kSubgroups);

  std::array<uint32_t, kCount + 1> expected{};
  for (uint32_t i = 0; i < kCount; ++i) expected[i] = i;
  for (; expected.back() < kRounds; ++expected.back()) {
    const auto before = expected;
    for (uint32_t i = 0; i < kCount; ++i) expected[i] += before[(i + 17) % kCount];
  }
  std::array<uint32_t, kCount + 1> words{};
  words.back() = kRounds;
  run(*function, words.data());
  CHECK(words == expected);
}

/// A statement over kVariables words of each lane. The first half start out uniform.
struct Statement {
  enum class Kind : uint8_t { Assign, Index, Record, If, Block, Loop, Break };
  static constexpr uint32_t kVariables = 6;

  Kind kind = Kind::Assign;
  uint32_t a = 0;
  uint32_t b = 0;
  uint32_t number = 0;
  std::vector<Statement> first;
  std::vector<Statement> second;
};
using Statements = std::vector<Statement>;
using Kind = Statement::Kind;

Statements randomStatements(std::mt19937& random, uint32_t depth, uint32_t labels) {
  Statements statements(1 + random() % 4);
  for (Statement& statement : statements) {
    statement.kind = static_cast<Kind>(random() % (depth == 0 ? 3 : 6));
    statement.a = random() % Statement::kVariables;
    statement.b = random() % 2 == 0 ? statement.a / 2 : random() % Statement::kVariables;
    statement.number = random() % 97;
    if (statement.kind < Kind::If) continue;
    statement.first = randomStatements(random, depth - 1, labels + (statement.kind != Kind::If));
    if (statement.kind != Kind::If) continue;
    if (random() % 2 == 0) statement.second = randomStatements(random, depth - 1, labels);
    if (labels == 0 || random() % 2 == 0) continue;
    Statements& arm = random() % 3 == 0 ? statement.second : statement.first;
    arm.push_back({.kind = Kind::Break, .number = static_cast<uint32_t>(random() % labels)});
  }
  return statements;
}

/// One lane on its own, as C++ would run it.
struct Lane {
  std::array<uint32_t, Statement::kVariables> variables{};
  std::array<uint32_t, 4> array{};
  uint32_t record = 0;

  /// Returns how many constructs a Break has still to leave.
  uint32_t run(const Statements& statements) {
    for (const Statement& statement : statements) {
      if (const uint32_t leaving = run(statement)) return leaving;
    }
    return 0;
  }

  uint32_t run(const Statement& s) {
    uint32_t& a = variables[s.a];
    const uint32_t b = variables[s.b];
    if (s.kind == Kind::Assign) a = a * 3 + b + s.number;
    if (s.kind == Kind::Index) a = std::exchange(array[b % 4], a);
    if (s.kind == Kind::Record) record = record * 31 + a;
    if (s.kind == Kind::If) return run((a >> s.number % 3 & 1) != 0 ? s.first : s.second);
    if (s.kind == Kind::Break) return s.number + 1;
    if (s.kind < Kind::Block) return 0;
    const uint32_t trips = s.kind == Kind::Block ? 1 : (s.number % 2 == 0 ? s.number : b) % 3 + 1;
    uint32_t leaving = 0;
    for (uint32_t i = 0; i < trips && leaving == 0; ++i) leaving = run(s.first);
    return std::max(leaving, 1u) - 1;
  }
};

struct ProgramEmitter {
  Builder& builder;
  Address record;
  std::array<Variable, Statement::kVariables> variables;
  Value array;
  std::vector<Label> labels;

  void emit(const Statements& statements) {
    for (const Statement& statement : statements) emit(statement);
  }

  void emit(const Statement& s) {
    const Value a = variables[s.a].get();
    const Value b = variables[s.b].get();
    if (s.kind == Kind::Assign) variables[s.a].set(a * 3 + b + s.number);
    if (s.kind == Kind::Index) {
      variables[s.a].set(builder.readLocal(Type::I32, array, b % 4));
      builder.writeLocal(array, b % 4, a);
    }
    if (s.kind == Kind::Record) builder.store(record, builder.load(Type::I32, record) * 31 + a);
    if (s.kind == Kind::If) {
      builder.when((a >> s.number % 3 & 1) != 0, [&] { emit(s.first); }, [&] { emit(s.second); });
    }
    if (s.kind == Kind::Break) builder.leave(labels[labels.size() - 1 - s.number]);
    if (s.kind != Kind::Block && s.kind != Kind::Loop) return;
    builder.block([&](Label label) {
      labels.push_back(label);
      const Value trips = s.number % 2 == 0 ? builder.typed(s.number % 3 + 1) : b % 3 + 1;
      s.kind == Kind::Block ? emit(s.first) : builder.repeat(trips, [&](Value) { emit(s.first); });
      labels.pop_back();
    });
  }
};

TEST_CASE("each lane of a random program does what it would alone", "[ir]") {
  std::mt19937 random(GENERATE(Catch::Generators::range(0u, 80u)));
  Statements program = randomStatements(random, 4, 0);
  for (uint32_t i = 0; i < Statement::kVariables; ++i) program.push_back({Kind::Record, i});

  const auto function = optimized([&](Builder& b, Value data) {
    ProgramEmitter emitter = {b, {data, b.lane() * 4}, {}, b.local(4)};
    const Value seed = b.load(Type::I32, {data, 4 * kLanes});
    for (uint32_t i = 0; i < Statement::kVariables; ++i) {
      emitter.variables[i] = b.variable(seed * i + b.lane() * (i < 3 ? 0 : i - 2));
    }
    emitter.emit(program);
  });
  std::array<uint32_t, kLanes + 1> words{};
  const uint32_t seed = words.back() = random();
  run(*function, words.data());

  for (uint32_t index = 0; index < kLanes; ++index) {
    Lane lane;
    for (uint32_t i = 0; i < Statement::kVariables; ++i) {
      lane.variables[i] = seed * i + index * (i < 3 ? 0 : i - 2);
    }
    lane.run(program);
    REQUIRE(words[index] == lane.record);
  }
}

}  // namespace
}  // namespace scoria::jit::ir
