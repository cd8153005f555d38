// The driver's side of debugPrintfEXT: it formats the words that spirv/printf.cpp laid out.
#include <algorithm>
#include <array>
#include <bit>
#include <cstdio>
#include <string>
#include <string_view>

#include "common/limits.h"
#include "common/log.h"
#include "spirv_jit/thread_state.h"

namespace scoria::jit {
namespace {

/// One of `%[flags, width, precision][vN][l]type`, as GL_EXT_debug_printf has them.
struct Conversion {
  std::string options;
  uint32_t components = 1;
  bool isWide = false;
  char type = 0;
};

/// Takes a conversion, less its '%', off the front of `format`.
Conversion takeConversion(std::string_view& format) {
  const auto takeIf = [&](std::string_view characters) {
    const char first = format.empty() ? '\0' : format[0];
    if (characters.find(first) == std::string_view::npos) return '\0';
    format.remove_prefix(1);
    return first;
  };
  Conversion conversion;
  while (const char option = takeIf("+- #.0123456789")) conversion.options += option;
  if (takeIf("v") != 0) conversion.components = std::max(takeIf("234") - '0', 1);
  conversion.isWide = takeIf("l") != 0;
  conversion.type = takeIf("%diouxXaAeEfFgG");
  conversion.isWide |= conversion.type == 'u' && takeIf("l") != 0;
  return conversion;
}

std::string formatScalar(const Conversion& conversion, uint64_t bits) {
  std::array<char, 128> text{};
  const std::string start = "%" + conversion.options.substr(0, 6);
  if (std::string_view("diouxX").find(conversion.type) == std::string_view::npos) {
    const double value = conversion.isWide ? std::bit_cast<double>(bits)
                                           : std::bit_cast<float>(static_cast<uint32_t>(bits));
    std::snprintf(text.data(), text.size(), (start + conversion.type).c_str(), value);
  } else if (conversion.isWide) {
    std::snprintf(text.data(), text.size(), (start + 'l' + conversion.type).c_str(), bits);
  } else {
    std::snprintf(text.data(), text.size(), (start + conversion.type).c_str(),
                  static_cast<uint32_t>(bits));
  }
  return text.data();
}

std::string formatLane(std::string_view format, const uint32_t* words, uint32_t wordCount) {
  uint32_t taken = 0;
  const auto takeWord = [&]() -> uint64_t {
    return taken < wordCount ? words[kLanes * taken++] : 0;
  };
  std::string text;
  for (size_t percent = 0; (percent = format.find('%')) != std::string_view::npos;) {
    text += format.substr(0, percent);
    format.remove_prefix(percent + 1);
    const Conversion conversion = takeConversion(format);
    if (conversion.type == '%' || conversion.type == 0) {
      text += '%';
      continue;
    }
    for (uint32_t i = 0; i < conversion.components; ++i) {
      uint64_t bits = takeWord();
      if (conversion.isWide) bits |= takeWord() << 32;
      text += (i > 0 ? ", " : "") + formatScalar(conversion, bits);
    }
  }
  text += format;
  if (text.ends_with('\n')) text.pop_back();
  return text;
}

}  // namespace

void printFromShader(const char* format, const uint32_t* words, uint32_t wordCount,
                     uint32_t lanes) noexcept try {
  for (; lanes != 0; lanes &= lanes - 1) {
    log(Severity::Info, formatLane(format, words + std::countr_zero(lanes), wordCount));
  }
} catch (const std::bad_alloc&) {
  // The message is lost, and the shader goes on.
}

}  // namespace scoria::jit
