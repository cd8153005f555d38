#pragma once

#include <array>
#include <bit>
#include <cstdint>

#include "spirv_jit/routines/color_output.h"
#include "spirv_jit/routines/vertex_fetch.h"

namespace scoria::raster {

/// The routines that one thread has used of late, which it can find again without a lock.
class RoutineCache {
 public:
  /// Both throw Error.
  jit::VertexFetchRoutine find(const jit::VertexFetchKey& key) {
    return fetches_.find(key, jit::vertexFetchRoutine);
  }
  jit::ColorOutputRoutine find(const jit::ColorOutputKey& key) {
    return outputs_.find(key, jit::colorOutputRoutine);
  }

 private:
  template <typename Key, typename Routine>
  class Table {
   public:
    Routine find(const Key& key, Routine (*compile)(const Key&)) {
      const auto words = std::bit_cast<Words>(key);
      uint32_t hash = 0;
      for (const uint32_t word : words) hash = hash * 31 + word;
      Entry& entry = entries_[hash * 0x9e3779b1u >> (32 - kIndexBits)];
      if (entry.routine == nullptr || entry.key != words) entry = {words, compile(key)};
      return entry.routine;
    }

   private:
    static constexpr uint32_t kIndexBits = 6;
    using Words = std::array<uint32_t, sizeof(Key) / sizeof(uint32_t)>;
    struct Entry {
      Words key{};
      Routine routine = nullptr;
    };

    std::array<Entry, 1u << kIndexBits> entries_{};
  };

  Table<jit::VertexFetchKey, jit::VertexFetchRoutine> fetches_;
  Table<jit::ColorOutputKey, jit::ColorOutputRoutine> outputs_;
};

}  // namespace scoria::raster
