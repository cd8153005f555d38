// What generated code needs of the thread that runs it.
#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <vector>

#include "common/compressed/tile_cache.h"
#include "common/holes.h"

namespace scoria::jit {

struct ThreadState;

/// The image routine with this key, which is then also in `thread->imageRoutines`. When it cannot
/// be compiled, returns null and sets `thread->failure`.
const void* findImageRoutine(ThreadState* thread, uint64_t key) noexcept;
/// The texels of a tile that `thread->tiles` lacks. Without memory for them, it gives zeroes and
/// sets `thread->failure`. The last arguments are those of a `TileSource`.
const std::byte* findDecodedTile(ThreadState* thread, const std::byte* blocks, VkFormat format,
                                 uint32_t rowPitchBytes, uint32_t columns, uint32_t rows) noexcept;
void forgetDecodedTiles(ThreadState* thread) noexcept;
uint64_t readShaderClock() noexcept;
/// Lets another thread have the core.
void yieldFromShader() noexcept;
/// Logs a debugPrintfEXT message for each lane in `lanes`. `words` holds a vector an argument word.
void printFromShader(const char* format, const uint32_t* words, uint32_t wordCount,
                     uint32_t lanes) noexcept;
/// Notes an access out of range, for SCORIA_DEBUG=bounds.
void noteOutOfBounds(ThreadState* thread, const char* access) noexcept;

/// OpRayQueryProceedKHR and OpRayQueryConfirmIntersectionKHR, for the `rays::Query` at `base +
/// offsets[lane]` of each lane in `lanes`. They return the lanes that have a candidate.
uint32_t proceedQueries(ThreadState* thread, std::byte* base, const uint32_t* offsets,
                        uint32_t lanes) noexcept;
uint32_t confirmQueries(ThreadState* thread, std::byte* base, const uint32_t* offsets,
                        uint32_t lanes) noexcept;

/// The index of a key in `ThreadState::imageRoutines`, for a number or a Value.
template <typename Key>
Key indexOfKey(Key key) {
  return key * uint64_t{0x9e37'79b9'7f4a'7c15} >> 56;
}

/// One thread at a time may run shaders with it.
struct ThreadState {
  struct ImageRoutineEntry {
    uint64_t key = ~uint64_t{0};
    const void* routine = nullptr;
  };
  struct alignas(64) ScratchLine {
    std::array<std::byte, 64> bytes;
  };

  /// Loops in shaders end when this is set, if `settings().timeoutMs` is. Never null in a call.
  const std::atomic<bool>* cancelled = nullptr;

  // Cached code holds no addresses, so it reaches the driver through these.
  decltype(&findImageRoutine) findRoutine = &findImageRoutine;
  decltype(&findDecodedTile) findTile = &findDecodedTile;
  decltype(&forgetDecodedTiles) forgetTiles = &forgetDecodedTiles;
  decltype(&readShaderClock) readClock = &readShaderClock;
  decltype(&yieldFromShader) yield = &yieldFromShader;
  decltype(&printFromShader) print = &printFromShader;
  decltype(&noteOutOfBounds) outOfBounds = &noteOutOfBounds;
  decltype(&proceedQueries) proceed = &proceedQueries;
  decltype(&confirmQueries) confirm = &confirmQueries;
  const std::atomic<uint8_t*>* holeMap = &scoria::holeMap();

  /// A direct-mapped cache.
  std::array<ImageRoutineEntry, 256> imageRoutines{};

  /// For compressed images, which cannot be read without a cache.
  TileCache* tileCache = nullptr;
  TileLookaside tiles;

  /// Hands over the compiling of a second tier. Without it, the thread does that itself.
  std::function<void(std::function<void()> job)> inBackground;

  /// Shared memory, private arrays, and values that live across barriers.
  std::vector<ScratchLine> scratch;
  /// While a ray tracing shader calls another, the callee has the scratch memory of its level.
  std::vector<std::vector<ScratchLine>> scratchOfCallees;
  /// What went wrong in a call from generated code. `Shader::run` throws it.
  std::exception_ptr failure;
  /// The first access out of range in the call in hand.
  const char* accessOutOfBounds = nullptr;
};

}  // namespace scoria::jit
