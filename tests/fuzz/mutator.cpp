#include "tests/fuzz/mutator.h"

#include <algorithm>
#include <array>
#include <random>

namespace scoria::fuzz {
namespace {

constexpr size_t kHeaderWords = 5;
constexpr size_t kIdBoundWord = 3;
/// The opcodes of core SPIR-V lie below this.
constexpr uint32_t kCoreOpcodes = 404;
constexpr auto kAwkwardNumbers = std::to_array<uint32_t>(
    {0,     1,       2,       3,          4,          5,          8,          16,
     17,    31,      32,      33,         64,         255,        1024,       4096,
     65535, 1 << 20, 1 << 30, 0x7f800000, 0x7fffffff, 0x80000000, 0xfffffffe, 0xffffffff});

/// Each instruction is its opcode followed by its operands.
class Mutator {
 public:
  Mutator(std::span<const uint32_t> module, uint32_t seed)
      : random_(seed), header_(module.begin(), module.begin() + kHeaderWords) {
    for (auto rest = module.subspan(kHeaderWords); !rest.empty();) {
      const size_t length = std::clamp<size_t>(rest[0] >> 16, 1, rest.size());
      instructions_.emplace_back(rest.data(), rest.data() + length).front() &= 0xffff;
      rest = rest.subspan(length);
    }
  }

  Words mutate() {
    do {
      below(4) == 0 ? changeOrder() : changeInstruction(any(instructions_));
    } while (below(3) == 0 && !instructions_.empty());

    Words module = header_;
    for (Words& instruction : instructions_) {
      instruction[0] |= instruction.size() << 16;
      module.insert(module.end(), instruction.begin(), instruction.end());
    }
    if (below(32) == 0) any(module) ^= 1u << below(32);
    if (below(64) == 0) module.resize(below(module.size()));
    return module;
  }

 private:
  uint32_t below(size_t limit) { return random_() % std::max<size_t>(limit, 1); }

  template <typename Range>
  auto any(Range& range) -> decltype(range[0]) {
    return range[below(range.size())];
  }

  /// Another instruction of the same length, with the same opcode if one is easily found.
  const Words& lookalike(const Words& instruction, bool sameOpcode) {
    for (int tries = 0; tries < 100; ++tries) {
      const Words& other = any(instructions_);
      if (other.size() == instruction.size() && (other[0] == instruction[0]) == sameOpcode) {
        return other;
      }
    }
    return instruction;
  }

  void changeInstruction(Words& instruction) {
    const size_t place = instruction.size() == 1 ? 0 : 1 + below(instruction.size() - 1);
    uint32_t& operand = instruction[place];
    switch (below(12)) {
      case 0: instruction[0] = below(kCoreOpcodes); break;
      case 1: instruction[0] = lookalike(instruction, false)[0]; break;
      case 2: instruction[0] += below(9) - 4; break;
      case 3:
        instruction.resize(1 + below(instruction.size() + 2), below(header_[kIdBoundWord]));
        break;
      case 4: operand = any(kAwkwardNumbers); break;
      case 5: instruction.back() = any(kAwkwardNumbers); break;
      case 6: operand = below(header_[kIdBoundWord]); break;
      case 7: operand += below(9) - 4; break;
      case 8: operand = any(any(instructions_)); break;
      default: operand = lookalike(instruction, true)[place]; break;
    }
    instruction[0] &= 0xffff;
  }

  void changeOrder() {
    const auto chosen = instructions_.begin() + below(instructions_.size());
    const auto other = instructions_.begin() + below(instructions_.size());
    switch (below(4)) {
      case 0: instructions_.erase(chosen); break;
      case 1: instructions_.insert(other, Words(*chosen)); break;
      case 2: std::swap(*chosen, *other); break;
      default:
        std::rotate(std::min(chosen, other), std::max(chosen, other), std::max(chosen, other) + 1);
        break;
    }
  }

  std::mt19937 random_;
  Words header_;
  std::vector<Words> instructions_;
};

}  // namespace

Words mutate(std::span<const uint32_t> module, uint32_t seed) {
  if (module.size() <= kHeaderWords) return {module.begin(), module.end()};
  return Mutator(module, seed).mutate();
}

}  // namespace scoria::fuzz
