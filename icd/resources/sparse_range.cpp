#include "icd/resources/sparse_range.h"

#include <algorithm>
#include <atomic>
#include <iterator>

#include "common/holes.h"
#include "common/limits.h"
#include "common/process_wide.h"

namespace scoria::icd {
namespace {

/// The partly resident buffers, by their first address. The lock also covers the runs of all
/// ranges.
struct Buffers : std::map<const std::byte*, const SparseRange*> {};

/// Spares a process without such buffers the lock.
std::atomic<bool>& hasBuffers() {
  static std::atomic<bool> has = false;
  return has;
}

/// The unused addresses before and after a range may be mappings too.
int64_t mappingsFor(const Runs& runs) { return static_cast<int64_t>(runs.count()) + 2; }

}  // namespace

std::byte* Runs::sourceAt(uint64_t offsetBytes) const {
  const auto& [start, source] = *std::prev(sources_.upper_bound(offsetBytes));
  return source ? source + (offsetBytes - start) : nullptr;
}

template <typename Visit>
void Runs::forEach(uint64_t offsetBytes, uint64_t bytes, const Visit& visit) const {
  const uint64_t end = offsetBytes + bytes;
  std::byte* source = sourceAt(offsetBytes);
  for (auto next = sources_.upper_bound(offsetBytes); offsetBytes < end; ++next) {
    visit(offsetBytes, std::min(next->first, end) - offsetBytes, source);
    offsetBytes = next->first;
    source = next->second;
  }
}

void Runs::assign(const SparseBind& bind) {
  const uint64_t end = bind.offsetBytes + bind.bytes;
  const auto after = sources_.emplace(end, sourceAt(end)).first;
  const auto own = sources_.insert_or_assign(bind.offsetBytes, bind.source).first;
  sources_.erase(std::next(own), after);
  joinWithPrevious(end);
  joinWithPrevious(bind.offsetBytes);
}

void Runs::joinWithPrevious(uint64_t offsetBytes) {
  const auto run = sources_.find(offsetBytes);
  if (run == sources_.begin() || std::next(run) == sources_.end()) return;
  const auto& [start, source] = *std::prev(run);
  if (run->second == (source ? source + (offsetBytes - start) : nullptr)) sources_.erase(run);
}

SparseRange::SparseRange(uint64_t bytes, Kind kind, const Placement& placement)
    : bytes_(bytes),
      kind_(kind),
      mapping_(Mapping::sparse(bytes + kOverreadBytes, kSparseBlockBytes, placement)),
      planned_(bytes),
      applied_(bytes) {
  quota_.request(mappingsFor(planned_));
  if (kind == Kind::FullyResident) return;
  // It makes the hole map first, so that nothing can fail once holes are marked.
  markHoles({data(), 0}, true);
  if (kind == Kind::PartlyResidentBuffer) {
    const ProcessWide<Buffers> buffers;
    buffers->emplace(data(), this);
    hasBuffers() = true;
  }
  markHoles({data(), bytes}, true);
}

SparseRange::~SparseRange() {
  if (kind_ == Kind::FullyResident) return;
  const ProcessWide<Buffers> buffers;
  buffers->erase(data());
  hasBuffers() = !buffers->empty();
  markHoles({data(), bytes_}, false);
}

void SparseRange::plan(std::span<const SparseBind> binds) {
  const ProcessWide<Buffers> lock;
  std::vector<SparseBind> undoing;
  try {
    for (const SparseBind& bind : binds) {
      SparseRange& range = *bind.range;
      range.planned_.forEach(bind.offsetBytes, bind.bytes,
                             [&](auto... run) { undoing.push_back({&range, run...}); });
      range.planned_.assign(bind);
      range.quota_.request(mappingsFor(range.planned_));
    }
  } catch (...) {
    for (; !undoing.empty(); undoing.pop_back()) {
      SparseRange& range = *undoing.back().range;
      range.planned_.assign(undoing.back());
      range.quota_.set(mappingsFor(range.planned_));
    }
    throw;
  }
}

void SparseRange::apply(std::span<const SparseBind> binds) {
  const ProcessWide<Buffers> lock;
  for (const SparseBind& bind : binds) {
    SparseRange& range = *bind.range;
    const std::span pages(range.data() + bind.offsetBytes, bind.bytes);
    bind.source ? mapAgain(pages, bind.source) : mapZeroes(pages);
    range.applied_.assign(bind);
    if (range.kind_ != Kind::FullyResident) markHoles(pages, !bind.source);
  }
}

void SparseRange::wipeBuffers() {
  if (!hasBuffers()) return;
  const ProcessWide<Buffers> buffers;
  for (const auto& entry : *buffers) {
    const SparseRange& range = *entry.second;
    range.applied_.forEach(0, range.bytes_,
                           [&](uint64_t offset, uint64_t bytes, std::byte* source) {
                             if (!source) wipe({range.data() + offset, bytes});
                           });
  }
}

bool SparseRange::isInPartlyResidentBuffer(const std::byte* address) {
  if (!hasBuffers()) return false;
  const ProcessWide<Buffers> buffers;
  const auto next = buffers->upper_bound(address);
  if (next == buffers->begin()) return false;
  const SparseRange& range = *std::prev(next)->second;
  return address < range.data() + range.bytes_;
}

}  // namespace scoria::icd
