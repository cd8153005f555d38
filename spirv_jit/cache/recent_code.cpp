#include "spirv_jit/cache/recent_code.h"

#include <list>

#include "common/process_wide.h"

namespace scoria::jit {
namespace {

constexpr size_t kMaxBytes = 2 << 20;

struct RecentCode {
  using Entries = std::list<std::pair<Hash, Blob>>;

  /// The one used last is first.
  Entries entries;
  std::map<Hash, Entries::iterator> places;
  size_t bytes = 0;
};

}  // namespace

std::optional<Blob> findRecent(const Hash& key) {
  const ProcessWide<RecentCode> recent;
  const auto place = recent->places.find(key);
  if (place == recent->places.end()) return std::nullopt;
  recent->entries.splice(recent->entries.begin(), recent->entries, place->second);
  return place->second->second;
}

void storeRecent(const Hash& key, Blob blob) {
  const size_t bytes = blob.size();
  RecentCode::Entries entry;
  entry.emplace_back(key, std::move(blob));

  const ProcessWide<RecentCode> recent;
  if (!recent->places.try_emplace(key, entry.begin()).second) return;
  recent->entries.splice(recent->entries.begin(), entry);
  for (recent->bytes += bytes; recent->bytes > kMaxBytes; recent->entries.pop_back()) {
    recent->bytes -= recent->entries.back().second.size();
    recent->places.erase(recent->entries.back().first);
  }
}

}  // namespace scoria::jit
