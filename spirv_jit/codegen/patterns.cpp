// Loads and stores whose offsets have a known lane pattern (ir/lane_pattern.h). Each lane's place
// is that of lane 0 plus a constant, and lanes with the same place share a load:
//
//   offsets    0 0 0 0 0 0 0 0 512 512 ...     one broadcast for each half of the lanes
//   offsets    0 4 8 12 0 4 8 12 ...           one load of 32 bytes for each half, and a shuffle
//   offsets    0 2 4 6 18 20 22 24 ...         one load of 16 bytes for each quad, and a shuffle
#include <algorithm>
#include <map>
#include <set>

#include "spirv_jit/codegen/emitter.h"

namespace scoria::jit::codegen {
namespace {

constexpr uint32_t kHalf = kLanes / 2;
constexpr int32_t kWindowBytes = 32;

std::span<const int32_t> halfOf(const ir::LanePattern& pattern, uint32_t first) {
  return std::span(pattern).subspan(first, kHalf);
}

bool hasFewPlaces(std::span<const int32_t> terms) {
  return std::set(terms.begin(), terms.end()).size() <= 2;
}

/// Whether `count` words from each place are all whole words of one window.
bool fitsWindow(std::span<const int32_t> terms, uint32_t count, bool mayReadMore) {
  const int32_t lowest = std::ranges::min(terms);
  if (!mayReadMore && std::ranges::max(terms) - lowest + 4 * count != kWindowBytes) return false;
  return std::ranges::all_of(terms, [&](int32_t term) {
    return (term - lowest) % 4 == 0 && term - lowest + 4 * count <= kWindowBytes;
  });
}

}  // namespace

/// It follows `ir::findLanePattern`.
llvm::Value* Emitter::firstLaneOf(const Instruction* sum) {
  if (!isVector(sum)) return held(sum);
  if (!sum->is(Op::Add)) return b_.getInt32(0);
  llvm::Value* first = firstLaneOf(sum->operands[0]);
  return b_.CreateAdd(first, firstLaneOf(sum->operands[1]));
}

llvm::SmallVector<llvm::Value*, kLanes> Emitter::pointersByPattern(const Access& access) {
  llvm::Value* first = b_.CreatePtrAdd(pointerAt(held(access.base), 0), firstLaneOf(access.offset));
  std::map<int32_t, llvm::Value*> places;
  llvm::SmallVector<llvm::Value*, kLanes> pointers;
  for (const int32_t term : *access.pattern) {
    llvm::Value*& place = places[term];
    if (place == nullptr) place = b_.CreatePtrAdd(first, b_.getInt64(access.displacement + term));
    pointers.push_back(place);
  }
  return pointers;
}

Emitter::LlvmValues Emitter::loadWordsByPattern(const Access& access, uint32_t count) {
  if (!isFull(access.lanes) || !access.pattern) return {};
  const auto inBothHalves = [&](const auto& holds) {
    return holds(halfOf(*access.pattern, 0)) && holds(halfOf(*access.pattern, kHalf));
  };
  const bool hasFew = inBothHalves(hasFewPlaces);
  const bool mayReadMore = access.isFromZero && !access.staysWithinPage;
  const bool hasWindows =
      inBothHalves([&](auto terms) { return fitsWindow(terms, count, mayReadMore); });
  if (!hasFew && !hasWindows) return {};

  const auto pointers = pointersByPattern(access);
  const auto loadHalf = [&](uint32_t first, uint32_t word) {
    const std::span<const int32_t> terms = halfOf(*access.pattern, first);
    const auto lowest = std::ranges::min_element(terms);
    const auto load = [&](llvm::Type* type, auto term, uint32_t bytesOn) {
      llvm::Value* place = pointers[first + (term - terms.begin())];
      return b_.CreateAlignedLoad(type, b_.CreatePtrAdd(place, b_.getInt64(bytesOn)), kUnaligned);
    };
    llvm::SmallVector<int, kHalf> picks;
    if (!hasFew) {
      for (const int32_t term : terms) picks.push_back((term - *lowest) / 4 + word);
      return b_.CreateShuffleVector(load(lanesOf(b_.getFloatTy(), kHalf), lowest, 0), picks);
    }
    for (const int32_t term : terms) picks.push_back(picks.size() + (term == *lowest ? 0 : kHalf));
    const auto broadcast = [&](auto term) {
      return keepApart(b_.CreateVectorSplat(kHalf, load(b_.getFloatTy(), term, 4 * word)));
    };
    llvm::Value* low = broadcast(lowest);
    return b_.CreateShuffleVector(low, broadcast(std::ranges::max_element(terms)), picks);
  };
  LlvmValues words;
  for (uint32_t word = 0; word < count; ++word) {
    words.push_back(
        b_.CreateBitCast(join({loadHalf(0, word), loadHalf(kHalf, word)}), vectorType(Type::I32)));
  }
  return words;
}

/// No window reaches past the bytes of the lowest or the highest lane, so all of them can be read.
llvm::Value* Emitter::loadFromQuadWindows(const Access& access) {
  constexpr int32_t kQuadBytes = 16;
  const auto bytes = static_cast<int32_t>(access.count * access.elementBytes);
  if (!isFull(access.lanes) || !access.pattern || bytes > 4 || !hasPermuteInstruction())
    return nullptr;
  const ir::LanePattern& pattern = *access.pattern;
  const int32_t end = std::ranges::max(pattern) + bytes;
  const int32_t spanBytes = end - std::ranges::min(pattern);
  const bool isOneResource = access.isFromZero || spanBytes <= int32_t{ir::kSmallestPageBytes};
  const bool wordsAreQuicker = bytes == 4 && hasFewPlaces(halfOf(pattern, 0));
  if (spanBytes < kQuadBytes || !isOneResource || wordsAreQuicker) return nullptr;

  std::array<int32_t, kLanes / 4> starts{};
  llvm::SmallVector<int, 4 * kLanes> picks;
  for (uint32_t lane = 0; lane < kLanes; ++lane) {
    const int32_t lowest = std::ranges::min(std::span(pattern).subspan(lane & ~3u, 4));
    const int32_t start = starts[lane / 4] = std::min(lowest, end - kQuadBytes);
    if (pattern[lane] + bytes > start + kQuadBytes) return nullptr;
    for (int32_t byte = 0; byte < 4; ++byte) {
      const uint32_t source = lane / 4 * kQuadBytes + pattern[lane] - start + byte;
      picks.push_back(byte < bytes ? source : 4 * kLanes + picks.size());
    }
  }
  llvm::Value* first = b_.CreatePtrAdd(pointerAt(held(access.base), 0), firstLaneOf(access.offset));
  llvm::SmallVector<llvm::Value*, 4> pointers;
  for (const int32_t start : starts) {
    pointers.push_back(b_.CreatePtrAdd(first, b_.getInt64(access.displacement + start)));
  }
  llvm::Type* type = lanesOf(b_.getInt8Ty(), 4 * kLanes);
  llvm::Value* windows = b_.CreateBitCast(keepApart(loadPieces(pointers, kQuadBytes)), type);
  return b_.CreateBitCast(
      b_.CreateShuffleVector(windows, llvm::Constant::getNullValue(type), picks),
      vectorType(Type::I32));
}

Emitter::LlvmValues Emitter::favourAllLanes(const Access& access,
                                            const std::function<LlvmValues(const Access&)>& emit) {
  // The second path is worth its code only in a workgroup, where most subgroups are full.
  if (isFull(access.lanes) || !access.pattern || source_.isQuick || source_.subgroupCount == 1) {
    return emit(access);
  }
  Access full = access;
  full.lanes = llvm::Constant::getAllOnesValue(access.lanes->getType());
  return choose(
      anyOf(b_.CreateNot(access.lanes)), [&] { return emit(access); }, [&] { return emit(full); });
}

}  // namespace scoria::jit::codegen
