// Tiered compilation. A shader starts in code that is quick to make. What then proves hot is
// compiled again in the background, fully optimised and specialised for the images and samplers
// that are bound and for the outputs that are read:
//
//   created --a command needs it--> first tier --has run for long enough--> second tier
//   checked only                    any descriptors;                        a *variant* for each
//                                   calls its routines                      set of states
//
// Both tiers give the same bytes, so nobody can see when the switch came.
#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include "common/descriptors.h"
#include "spirv_jit/passes/passes.h"
#include "spirv_jit/shader_code.h"
#include "spirv_jit/shader_info.h"

namespace scoria::jit {

/// The state number of a descriptor, or 0 if it is not bound.
uint32_t boundState(const Resources& resources, const StateWord& word);

struct Variant {
  Variant(const Hash& key, std::vector<uint32_t> states, uint32_t unreadOutputs = 0)
      : code(key), states(std::move(states)), unreadOutputs(unreadOutputs) {}

  bool isGeneral() const { return states.empty() && unreadOutputs == 0; }
  /// Inlines the routines of `states`, as far as that pays.
  ir::Inliner inliner() const;

  ShaderCode code;
  /// A state number for each of the shader's `StateWord`s, or 0 to take any. Empty if all are 0.
  const std::vector<uint32_t> states;
  /// The locations that it does not compute, a bit each.
  const uint32_t unreadOutputs;
  /// What the first tier has spent on calls that this variant could have run.
  std::atomic<uint64_t> heatNs = 0;
  /// The caches have been asked for its code, and the compiler has.
  std::atomic<bool> isLookedUp = false;
  std::atomic<bool> isOrdered = false;
};

/// Those of one shader. Any thread may call any member.
class Variants {
 public:
  Variants(const Hash& shaderKey, const ShaderInfo& info);

  /// The variant for any descriptors.
  Variant& general() { return general_; }
  /// It takes no lock, except the first time that it meets these states.
  Variant& variantFor(const Resources& resources, uint32_t unreadOutputs);

 private:
  /// Past these, further states get the general variant.
  static constexpr size_t kMaxVariants = 8;
  static constexpr size_t kMaxSeen = 64;

  /// The states as they were bound, and then the unread outputs. Many of those may share a variant.
  struct Seen {
    std::vector<uint32_t> states;
    Variant* variant;
  };

  Variant* findSeen(std::span<const uint32_t> states) const;
  Variant& addVariant(std::span<const uint32_t> bound, uint32_t unreadOutputs);

  const Hash shaderKey_;
  const std::vector<StateWord> words_;
  const uint32_t optionalOutputs_;
  Variant general_;
  std::mutex adding_;
  std::vector<std::unique_ptr<Variant>> special_;
  /// It has room for kMaxSeen, and only grows.
  std::unique_ptr<Seen[]> seen_;
  std::atomic<size_t> seenCount_ = 0;
};

}  // namespace scoria::jit
