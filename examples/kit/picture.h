// Pictures in host memory, and PNG files of them.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace kit {

struct Rgba8 {
  uint8_t r = 0, g = 0, b = 0, a = 0;
  bool operator==(const Rgba8&) const = default;
};

struct Picture {
  uint32_t width = 0;
  uint32_t height = 0;
  std::vector<Rgba8> pixels;
};

enum class Compression { Quick, Small };

/// Alpha is left out. Both throw std::runtime_error on failure.
void writePng(const std::string& path, const Picture& picture,
              Compression compression = Compression::Small);
Picture readPng(const std::string& path);

}  // namespace kit
