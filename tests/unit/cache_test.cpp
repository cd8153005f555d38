#include <sys/resource.h>
#include <sys/stat.h>

#include <atomic>
#include <catch2/catch_test_macros.hpp>
#include <thread>

#include "spirv_jit/cache/code_cache.h"
#include "spirv_jit/cache/disk_cache.h"
#include "spirv_jit/cache/recent_code.h"
#include "tests/unit/support.h"

namespace scoria::jit {
namespace {

namespace fs = std::filesystem;
using test::Random;
using test::TemporaryFolder;

constexpr uint64_t kLimitBytes = uint64_t{256} * 1024;

Hash keyOf(uint64_t number) { return {number, 1}; }
Blob blobOf(uint64_t number, size_t bytes = 100) { return Random(number).bytes(bytes); }

fs::path fileOf(const DiskCache& cache, uint64_t number) {
  return fs::path(cache.directory) / (keyOf(number).hex() + ".scoria");
}

uint64_t bytesIn(const fs::path& folder) {
  uint64_t bytes = 0;
  for (const auto& file : fs::directory_iterator(folder)) bytes += file.file_size();
  return bytes;
}

/// How many of the first entries a cache loads from `saved`. None may be wrong.
int loadedEntries(std::span<const std::byte> saved, int entries) {
  CodeCache cache;
  cache.load(saved);
  int found = 0;
  for (int i = 0; i < entries; ++i) {
    const std::optional<Blob> blob = cache.find(keyOf(i));
    if (blob) REQUIRE((*blob == blobOf(i)));
    found += blob ? 1 : 0;
  }
  return found;
}

}  // namespace

TEST_CASE("A saved cache gives back its sound entries, and only those", "[cache]") {
  CodeCache cache;
  CodeCache other;
  cache.insert(keyOf(0), blobOf(0));
  other.insert(keyOf(1), blobOf(1));
  other.insert(keyOf(2), blobOf(2));
  cache.merge(other);
  Blob saved = cache.save(SIZE_MAX);
  CHECK(saved.size() == cache.savedBytes());
  CHECK(loadedEntries(saved, 3) == 3);
  CHECK(loadedEntries(cache.save(saved.size() - 1), 3) == 2);

  for (size_t i = 0; i < saved.size(); ++i) {
    REQUIRE(loadedEntries(std::span(saved).first(i), 3) == static_cast<int>(3 * i / saved.size()));
    saved[i] ^= std::byte{0x80};
    REQUIRE(loadedEntries(saved, 3) < 3);
    saved[i] ^= std::byte{0x80};
  }
}

TEST_CASE("Recent code keeps what was used last", "[cache]") {
  const auto store = [](uint8_t number) {
    storeRecent({number}, Blob(600'000, std::byte{number}));
  };
  for (const uint8_t number : {1, 2, 3}) store(number);
  CHECK(findRecent({1}) == Blob(600'000, std::byte{1}));
  store(4);
  CHECK(findRecent({1}).has_value());
  CHECK_FALSE(findRecent({2}).has_value());
}

TEST_CASE("The disk cache is private, and a doubtful file is a miss", "[cache]") {
  const TemporaryFolder folder;
  const DiskCache cache{folder.path() / "new" / "cache", kLimitBytes};
  CHECK(!cache.find(keyOf(1)));
  cache.store(keyOf(1), blobOf(1));
  REQUIRE((cache.find(keyOf(1)) == blobOf(1)));
  const fs::path file = fileOf(cache, 1);
  CHECK(fs::status(cache.directory).permissions() == fs::perms::owner_all);
  CHECK(fs::status(file).permissions() == (fs::perms::owner_read | fs::perms::owner_write));

  SECTION("empty") { fs::resize_file(file, 0); }
  SECTION("truncated") { fs::resize_file(file, fs::file_size(file) - 1); }
  SECTION("grown") { fs::resize_file(file, uint64_t{1} << 32); }
  SECTION("damaged") { std::fstream(file).seekp(-8, std::ios::end) << "damaged!"; }
  SECTION("open to others") {
    fs::permissions(file, fs::perms::others_write, fs::perm_options::add);
  }
  SECTION("another key's") {
    cache.store(keyOf(2), blobOf(2));
    fs::rename(fileOf(cache, 2), file);
  }
  SECTION("a pipe") {
    fs::remove(file);
    REQUIRE(mkfifo(file.c_str(), S_IRWXU) == 0);
  }
  CHECK(!cache.find(keyOf(1)));
  cache.store(keyOf(1), blobOf(1));
  CHECK((cache.find(keyOf(1)) == blobOf(1)));
}

TEST_CASE("The disk cache drops its own stalest files to stay within its limit", "[cache]") {
  const TemporaryFolder folder;
  const DiskCache cache{folder.path(), kLimitBytes};
  const std::string abandoned = keyOf(0).hex() + ".scoria.abcdef";
  folder.write(abandoned, "half an entry");
  folder.write("notes.txt", "not the cache's");
  cache.store(keyOf(0), blobOf(0));
  fs::last_write_time(folder.path() / abandoned,
                      {fs::last_write_time(fileOf(cache, 0)) - std::chrono::hours(48)});
  for (uint64_t i = 1; i < 200; ++i) {
    cache.store(keyOf(i), blobOf(i, 5000));
    fs::last_write_time(fileOf(cache, i),
                        fs::last_write_time(fileOf(cache, i)) - std::chrono::minutes(200 - i));
    REQUIRE(cache.find(keyOf(0)));
    REQUIRE(bytesIn(folder.path()) <= kLimitBytes);
  }
  CHECK(!cache.find(keyOf(1)));
  CHECK(cache.find(keyOf(190)));
  CHECK(!fs::exists(folder.path() / abandoned));
  CHECK(fs::exists(folder.path() / "notes.txt"));
}

TEST_CASE("Readers see whole entries while others store and evict", "[cache]") {
  const TemporaryFolder folder;
  const DiskCache cache{folder.path(), kLimitBytes};
  std::atomic<int> hits = 0;
  std::atomic<int> wrong = 0;
  {
    std::vector<std::jthread> users;
    users.reserve(4);
    for (int seed = 0; seed < 4; ++seed) {
      users.emplace_back([&, seed] {
        Random random(seed);
        for (int i = 0; i < 200; ++i) {
          const uint64_t number = random.below(50);
          const Blob blob = blobOf(number, 6000);
          if (const auto found = cache.find(keyOf(number))) ++(*found == blob ? hits : wrong);
          cache.store(keyOf(number), blob);
        }
      });
    }
  }
  CHECK(hits > 0);
  CHECK(wrong == 0);
}

TEST_CASE("A cache that cannot be written costs only the entry", "[cache]") {
  const TemporaryFolder folder;
  folder.write("file", "");
  const DiskCache underAFile{folder.path() / "file" / "cache", kLimitBytes};
  underAFile.store(keyOf(1), blobOf(1));
  CHECK(!underAFile.find(keyOf(1)));

  const DiskCache cache{folder.path(), kLimitBytes};
  rlimit saved{};
  getrlimit(RLIMIT_FSIZE, &saved);
  const rlimit nothing{0, saved.rlim_max};
  setrlimit(RLIMIT_FSIZE, &nothing);
  cache.store(keyOf(1), blobOf(1));
  setrlimit(RLIMIT_FSIZE, &saved);
  CHECK(!cache.find(keyOf(1)));
}

}  // namespace scoria::jit
