// The whole compiler, on random structured programs.
#include <algorithm>
#include <catch2/catch_test_macros.hpp>
#include <catch2/generators/catch_generators_range.hpp>
#include <random>
#include <utility>

#include "tests/unit/functions.h"

namespace scoria::jit::ir {
namespace {

/// A statement over a flag and kVariables words of each lane.
struct Statement {
  enum class Kind : uint8_t { Assign, Index, Digest, EndPhase, If, Block, Loop, Break };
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
    statement.kind = static_cast<Kind>(random() % (depth == 0 ? 4 : 7));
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
  uint32_t digest = 0;
  bool flag = false;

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
    if (s.kind == Kind::Assign && s.number % 2 == 0) flag = flag != (b % 2 == 0);
    if (s.kind == Kind::Index) a = std::exchange(array[b % 4], a);
    if (s.kind == Kind::Digest) digest = digest * 31 + a + (flag ? 7 : 0);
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
  Address digest;
  std::array<Variable, Statement::kVariables> variables;
  Variable flag;
  /// Without it, the array is four variables.
  Value array;
  std::array<Variable, 4> elements;
  bool endsPhases = false;
  std::vector<Label> labels;

  /// The last variable has 64 bits, and holds its word in the upper half.
  Value get(uint32_t index) const {
    const Value value = variables[index].get();
    return value.type() == Type::I64 ? resize(Type::I32, value >> 32) : value;
  }
  void set(uint32_t index, Value word) const {
    variables[index].set(index == Statement::kVariables - 1 ? resize(Type::I64, word) << 32 : word);
  }

  Value exchange(Value index, Value word) const {
    if (array.exists()) {
      const Value old = builder.readLocal(Type::I32, array, index);
      builder.writeLocal(array, index, word);
      return old;
    }
    Value old = builder.typed(0);
    for (uint32_t i = 0; i < elements.size(); ++i) {
      old = select(index == i, elements[i].get(), old);
      elements[i].set(select(index == i, word, elements[i].get()));
    }
    return old;
  }

  void emit(const Statements& statements) {
    for (const Statement& statement : statements) emit(statement);
  }

  void emit(const Statement& s) {
    const Value a = get(s.a);
    const Value b = get(s.b);
    if (s.kind == Kind::Assign) set(s.a, a * 3 + b + s.number);
    if (s.kind == Kind::Assign && s.number % 2 == 0) flag.set(flag.get() ^ (b % 2 == 0));
    if (s.kind == Kind::Index) set(s.a, exchange(b % 4, a));
    if (s.kind == Kind::Digest) {
      builder.store(digest, builder.load(Type::I32, digest) * 31 + a + select(flag.get(), 7, 0));
    }
    if (s.kind == Kind::EndPhase && endsPhases) builder.endPhase();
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

/// The first two variables start out the same everywhere, and the third throughout a packet.
template <typename Word>
Word firstValue(uint32_t variable, Word seed, Word packet, Word lane) {
  return seed * variable + packet * (variable < 2 ? 0 : 5) +
         lane * (variable < 3 ? 0 : variable - 2);
}

enum class Form : uint8_t { Alone, BatchedPackets, BatchedSubgroups };

void checkRandomProgram(uint32_t number, Form form) {
  CAPTURE(number);
  std::mt19937 random(number);
  Statements program = randomStatements(random, form == Form::Alone ? 4 : 3, 0);
  if (form != Form::Alone) program.push_back({Kind::EndPhase});
  for (uint32_t i = 0; i < Statement::kVariables; ++i) program.push_back({Kind::Digest, i});
  const uint32_t packets = form == Form::Alone ? 1 : 2 + random() % 20;

  // The words are the seed, the number of packets, and then each lane's digest.
  const auto emit = [&](Builder& b, Value data) {
    const Value seed = b.load(Type::I32, {data}, kInvariant);
    const bool hasPackets = form == Form::BatchedPackets;
    const Value packet =
        hasPackets ? b.packetIndex(b.load(Type::I32, {data, 4}, kInvariant)) : b.subgroupIndex();
    ProgramEmitter emitter = {.builder = b,
                              .digest = {data, (packet * kLanes + b.lane()) * 4, 8},
                              .flag = b.variable(false),
                              .array = hasPackets ? Value() : b.local(4),
                              .endsPhases = form != Form::Alone};
    for (Variable& element : emitter.elements) element = b.variable(0);
    for (uint32_t i = 0; i < Statement::kVariables; ++i) {
      emitter.variables[i] = {b, i == Statement::kVariables - 1 ? Type::I64 : Type::I32};
      emitter.set(i, firstValue(i, seed, packet, b.lane()));
    }
    emitter.emit(program);
  };
  const auto function = optimized(emit, form == Form::BatchedSubgroups ? packets : 1);
  std::vector<uint32_t> words(2 + packets * kLanes);
  const uint32_t seed = words[0] = random();
  words[1] = packets;
  run(*function, words.data());

  for (uint32_t index = 0; index < packets * kLanes; ++index) {
    Lane lane;
    for (uint32_t i = 0; i < Statement::kVariables; ++i) {
      lane.variables[i] = firstValue(i, seed, index / kLanes, index % kLanes);
    }
    lane.run(program);
    REQUIRE(words[2 + index] == lane.digest);
  }
}

TEST_CASE("each lane of a random program does what it would alone", "[ir]") {
  checkRandomProgram(GENERATE(Catch::Generators::range(0u, 80u)), Form::Alone);
}

TEST_CASE("the same when its packets run in batches", "[ir]") {
  checkRandomProgram(GENERATE(Catch::Generators::range(0u, 100u)), Form::BatchedPackets);
}

TEST_CASE("the same when its subgroups run in batches", "[ir]") {
  checkRandomProgram(GENERATE(Catch::Generators::range(100u, 150u)), Form::BatchedSubgroups);
}

}  // namespace
}  // namespace scoria::jit::ir
