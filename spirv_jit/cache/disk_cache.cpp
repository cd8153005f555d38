#include "spirv_jit/cache/disk_cache.h"

#include <dirent.h>
#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <memory>
#include <string_view>
#include <tuple>
#include <vector>

#include "spirv_jit/cache/entry.h"

namespace scoria::jit {
namespace {

/// Sizes are counted in pages, as the disk spends them.
constexpr uint64_t kPageBytes = 4096;
constexpr size_t kKeyDigits = 32;
constexpr std::string_view kSuffix = ".scoria";
/// Its length is the number of pages in use. Appending is atomic, so any number of processes can
/// add to the count at once.
constexpr const char* kLedgerName = "/ledger.scoria";

uint64_t pagesOf(uint64_t bytes) { return (bytes + kPageBytes - 1) / kPageBytes; }

class File {
 public:
  explicit File(int descriptor) : descriptor_(descriptor) {}
  /// Neither follows a link nor waits on a pipe that someone has left under the name.
  File(const std::string& path, int flags)
      : File(open(path.c_str(), flags | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK, S_IRUSR | S_IWUSR)) {}
  ~File() {
    if (isOpen()) close(descriptor_);
  }
  File(const File&) = delete;
  File& operator=(const File&) = delete;

  bool isOpen() const { return descriptor_ >= 0; }

  /// The size, if this is a plain file that only its user can write.
  std::optional<uint64_t> trustedSize() const {
    struct stat status{};
    const bool trusted = isOpen() && fstat(descriptor_, &status) == 0 && S_ISREG(status.st_mode) &&
                         status.st_uid == geteuid() && (status.st_mode & (S_IWGRP | S_IWOTH)) == 0;
    return trusted ? std::optional<uint64_t>(status.st_size) : std::nullopt;
  }

  // A short transfer means a truncated file or a full disk, and is a failure like any other.
  bool readAll(std::span<std::byte> bytes) const {
    return TEMP_FAILURE_RETRY(read(descriptor_, bytes.data(), bytes.size())) == std::ssize(bytes);
  }
  bool writeAll(std::span<const std::byte> bytes) const {
    return TEMP_FAILURE_RETRY(write(descriptor_, bytes.data(), bytes.size())) == std::ssize(bytes);
  }

  bool resize(uint64_t bytes) const {
    return ftruncate(descriptor_, static_cast<off_t>(bytes)) == 0;
  }
  void markUsed() const { futimens(descriptor_, nullptr); }

 private:
  int descriptor_;
};

std::string pathOf(const DiskCache& cache, const Hash& key) {
  return cache.directory + '/' + key.hex() + std::string(kSuffix);
}

/// Also true of the temporary file that a killed process leaves.
bool isEntryName(std::string_view name) {
  return name.find_first_not_of("0123456789abcdef") == kKeyDigits &&
         name.substr(kKeyDigits).starts_with(kSuffix);
}

void makePrivateFolders(const std::string& path) {
  if (mkdir(path.c_str(), S_IRWXU) == 0 || errno != ENOENT) return;
  const size_t slash = path.rfind('/');
  if (slash == 0 || slash == std::string::npos) return;
  makePrivateFolders(path.substr(0, slash));
  mkdir(path.c_str(), S_IRWXU);
}

/// Writing past RLIMIT_FSIZE would raise a signal that ends the application.
bool mayGrowFileTo(uint64_t bytes) {
  rlimit limit{};
  return getrlimit(RLIMIT_FSIZE, &limit) == 0 && bytes <= limit.rlim_cur;
}

/// Removes the least recently used entries until at most `keptPages` are left. Returns what is.
uint64_t evict(const std::string& directory, uint64_t keptPages) {
  const std::unique_ptr<DIR, int (*)(DIR*)> folder(opendir(directory.c_str()), closedir);
  if (!folder) return 0;
  std::vector<std::tuple<time_t, int64_t, uint64_t, std::string>> files;
  uint64_t total = 0;
  while (const dirent* file = readdir(folder.get())) {
    struct stat status{};
    if (!isEntryName(file->d_name) ||
        fstatat(dirfd(folder.get()), file->d_name, &status, AT_SYMLINK_NOFOLLOW) != 0) {
      continue;
    }
    const uint64_t pages = pagesOf(status.st_size);
    files.emplace_back(status.st_mtim.tv_sec, status.st_mtim.tv_nsec, pages, file->d_name);
    total += pages;
  }
  std::ranges::sort(files);
  for (const auto& [seconds, nanoseconds, pages, name] : files) {
    if (total <= keptPages) break;
    unlinkat(dirfd(folder.get()), name.c_str(), 0);
    total -= pages;
  }
  return total;
}

/// Counts an entry before it is written, making room for it. Returns whether it may be.
bool reserve(const DiskCache& cache, uint64_t pages) {
  const uint64_t limitPages = cache.limitBytes / kPageBytes;
  // A quarter is freed at a time, so the folder is seldom listed.
  const uint64_t freedPages = limitPages / 4;
  if (pages > freedPages || !mayGrowFileTo(std::max(pages * kPageBytes, 2 * limitPages))) {
    return false;
  }
  const File ledger(cache.directory + kLedgerName, O_WRONLY | O_CREAT | O_APPEND);
  const std::optional<uint64_t> usedPages = ledger.trustedSize();
  if (!usedPages) return false;
  // An empty ledger may be a lost one, with entries that it has not counted.
  const bool recount = *usedPages == 0 || *usedPages + pages + pagesOf(limitPages) > limitPages;
  if (recount && !ledger.resize(evict(cache.directory, limitPages - freedPages - pages))) {
    return false;
  }
  return ledger.writeAll(Blob(pages));
}

}  // namespace

std::optional<Blob> DiskCache::find(const Hash& key) const {
  if (directory.empty()) return std::nullopt;
  const File file(pathOf(*this, key), O_RDONLY);
  const std::optional<uint64_t> size = file.trustedSize();
  if (!size || *size > limitBytes) return std::nullopt;
  Blob bytes(*size);
  if (!file.readAll(bytes)) return std::nullopt;

  const std::optional<Entry> entry = readSoleEntry(bytes);
  if (!entry || entry->key != key) return std::nullopt;
  file.markUsed();
  bytes.erase(bytes.begin(), bytes.begin() + sizeof(EntryHeader));
  return bytes;
}

void DiskCache::store(const Hash& key, std::span<const std::byte> blob) const {
  if (directory.empty()) return;
  Blob bytes;
  appendEntry(bytes, {key, blob});
  makePrivateFolders(directory);
  if (!reserve(*this, pagesOf(bytes.size()))) return;

  const std::string path = pathOf(*this, key);
  std::string temporary = path + ".XXXXXX";
  const File file(mkostemp(temporary.data(), O_CLOEXEC));
  if (!file.isOpen()) return;
  if (!file.writeAll(bytes) || std::rename(temporary.c_str(), path.c_str()) != 0) {
    unlink(temporary.c_str());
  }
}

}  // namespace scoria::jit
