// The IR's passes one by one.
#include <catch2/catch_test_macros.hpp>
#include <catch2/generators/catch_generators.hpp>
#include <numeric>

#include "common/limits.h"
#include "common/log.h"
#include "tests/unit/functions.h"

namespace scoria::jit::ir {
namespace {

const Instruction& storedValue(const Function& function) {
  const auto stores = find(function.body, Op::Store);
  REQUIRE(stores.size() == 1);
  return *stores[0]->operands[3];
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

TEST_CASE("packets run in batches where a loop waits on itself, and only if nothing can tell",
          "[ir]") {
  const auto countLoops = [](const std::function<void(Builder&, Value data, Value x)>& use) {
    const auto function = optimized([&](Builder& b, Value data) {
      const Value packet = b.packetIndex(b.load(Type::I32, {data}, kInvariant));
      const Variable x = b.variable(toFloat(packet + b.lane()));
      b.loop([&](Label done) {
        b.leaveIf(x.get() < 2.0f, done);
        x.set(sqrt(x.get()));
      });
      use(b, data, asBits(x.get()));
    });
    return find(function->body, Op::Loop).size();
  };
  CHECK(countLoops([](Builder& b, Value data, Value x) { b.storeLanes(data, 64, x); }) > 2);
  CHECK(countLoops([](Builder& b, Value data, Value x) {
          b.atomic(AtomicOp::Exchange, {data, 64}, x);
        }) == 2);
}

TEST_CASE("a long chain is cut into phases, unless that would take too many rows", "[ir]") {
  constexpr uint32_t kPackets = 19;
  const auto stir = [](auto x) {
    for (int round = 0; round < 60; ++round) x = (x ^ x >> 7) * 0x9e3779b1u;
    return x;
  };
  // The words of a packet's fields are all read before the chain, and all written after it.
  const uint32_t fields = GENERATE(1, 500);
  const uint32_t fieldBytes = 4 * kLanes * kPackets;
  const auto function = optimized([&](Builder& b, Value data) {
    const Value ofPacket = advance(data, b.packetIndex(b.typed(kPackets)) * (4 * kLanes));
    Values words;
    for (uint32_t i = 0; i < fields; ++i)
      words.push_back(b.loadLanes(Type::I32, ofPacket, i * fieldBytes));
    const Value stirred = stir(words[0]);
    for (uint32_t i = 0; i < fields; ++i)
      b.storeLanes(ofPacket, i * fieldBytes, words[i] + stirred);
  });
  CHECK((find(function->body, Op::Loop).size() > 3) == (fields == 1));

  std::vector<uint32_t> words(fields * kLanes * kPackets);
  std::iota(words.begin(), words.end(), 0);
  std::vector<uint32_t> expected = words;
  for (uint32_t& word : expected) word += stir(word % (kLanes * kPackets));
  run(*function, words.data());
  CHECK(words == expected);
}

TEST_CASE("two loads that turn out equal may lie in different phases of a batch", "[ir]") {
  const auto function = optimized([](Builder& b, Value data) {
    const Value packet = b.packetIndex(b.typed(2));
    const Variable offset = b.variable(packet * 8);
    const auto word = [&](size_t i) {
      return b.loadVector(Type::I32, 2, {data, offset.get()}, kInvariant)[i];
    };
    const Value first = word(0);
    b.endPhase();
    b.store({data, packet * 4, 16}, first + word(1));
  });
  std::array<uint32_t, 6> words = {1, 20, 300, 4000};
  run(*function, words.data());
  CHECK(words == std::array<uint32_t, 6>{1, 20, 300, 4000, 21, 4300});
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

}  // namespace
}  // namespace scoria::jit::ir
