// What the unit tests share.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <random>
#include <string>
#include <vector>

namespace scoria::test {

/// Seeded, and the same with every standard library.
class Random {
 public:
  explicit Random(uint64_t seed) : engine_(seed) {}

  uint64_t word() { return engine_(); }
  uint32_t below(size_t limit) { return static_cast<uint32_t>(word() % limit); }
  float between(float low, float high) {
    return low + (high - low) * static_cast<float>(below(1 << 24)) / (1 << 24);
  }

  std::vector<std::byte> bytes(size_t count) {
    std::vector<uint64_t> words((count + 7) / 8);
    for (uint64_t& each : words) each = word();
    const auto* first = reinterpret_cast<const std::byte*>(words.data());
    return {first, first + count};
  }

 private:
  std::mt19937_64 engine_;
};

/// An empty folder that goes away with all that it holds.
class TemporaryFolder {
 public:
  TemporaryFolder() {
    std::string name = std::filesystem::temp_directory_path() / "scoria-test-XXXXXX";
    if (mkdtemp(name.data()) == nullptr) throw std::runtime_error("cannot make " + name);
    path_ = name;
  }
  ~TemporaryFolder() { std::filesystem::remove_all(path_); }
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;

  const std::filesystem::path& path() const { return path_; }

  void write(const std::string& name, const std::string& text) const {
    std::filesystem::create_directories((path_ / name).parent_path());
    std::ofstream(path_ / name) << text;
  }

 private:
  std::filesystem::path path_;
};

}  // namespace scoria::test
