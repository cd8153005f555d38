#include <algorithm>
#include <bit>
#include <catch2/catch_test_macros.hpp>
#include <cfenv>
#include <cmath>
#include <cstring>
#include <map>
#include <optional>

#include "common/arena.h"
#include "common/format.h"
#include "common/hash.h"
#include "common/host.h"
#include "common/log.h"
#include "common/settings.h"
#include "common/texture_state.h"
#include "common/trace.h"
#include "tests/unit/support.h"

namespace scoria::test {
namespace {

uint64_t packed(VkFormat format, const VkClearColorValue& value) {
  return std::bit_cast<std::array<uint64_t, 4>>(packTexel(format, value))[0];
}

uint64_t packedFloats(VkFormat format, float r, float g = 0, float b = 0, float a = 0) {
  return packed(format, {.float32 = {r, g, b, a}});
}

/// What the bits of a positive float with five exponent bits stand for.
float smallFloatValue(uint32_t bits, int mantissaBits) {
  const int exponent = static_cast<int>(bits >> mantissaBits);
  const uint32_t significand = (bits & ((1 << mantissaBits) - 1)) | (exponent != 0) << mantissaBits;
  return std::ldexp(static_cast<float>(significand), std::max(exponent, 1) - 15 - mantissaBits);
}

struct Reading {
  Settings settings;
  std::vector<std::string> messages;
};

/// Reads the settings with these variables changed, and keeps what is logged meanwhile.
Reading readWith(const std::map<std::string, std::string>& variables) {
  std::map<std::string, std::optional<std::string>> saved;
  for (const auto& [name, value] : variables) {
    const char* old = std::getenv(name.c_str());
    saved[name] = old != nullptr ? std::optional<std::string>(old) : std::nullopt;
    setenv(name.c_str(), value.c_str(), 1);
  }
  Reading reading;
  const LogListener listener(
      [](void* user, Severity /*severity*/, const char* message) {
        static_cast<Reading*>(user)->messages.emplace_back(message);
        return true;
      },
      &reading);
  reading.settings = readSettings();
  for (const auto& [name, old] : saved) {
    old ? setenv(name.c_str(), old->c_str(), 1) : unsetenv(name.c_str());
  }
  return reading;
}

Settings accepted(const std::string& name, const std::string& value) {
  const Reading reading = readWith({{name, value}});
  CHECK(reading.messages.empty());
  return reading.settings;
}

TEST_CASE("Any label becomes a JSON string") {
  CHECK(jsonString("a\"\\\n") == R"("a\u0022\u005c\u000a")");
  CHECK(jsonString("\xc3\xa9\xf0\x9f\x8c\x8b") == "\"\xc3\xa9\xf0\x9f\x8c\x8b\"");
  // An overlong form, a surrogate, and a sequence that is cut short.
  CHECK(jsonString("\xc0\x80") == R"("\ufffd\ufffd")");
  CHECK(jsonString("\xed\xa0\x80") == R"("\ufffd\ufffd\ufffd")");
  CHECK(jsonString("\xe2\x82") == R"("\ufffd\ufffd")");
}

}  // namespace

TEST_CASE("The channels of every plain format lie apart within its texel", "[format]") {
  for (const FormatInfo& info : allFormats()) {
    CAPTURE(info.name);
    REQUIRE(&formatInfo(info.format) == &info);
    if (info.compression != Compression::None) {
      REQUIRE(formatInfo(info.decodedFormat).channels[0].bits == info.channels[0].bits);
      continue;
    }
    for (uint32_t i = 0; i < info.planeCount; ++i) {
      REQUIRE(formatInfo(info.planes[i].format).planeCount == 1);
      REQUIRE(formatInfo(info.planes[i].format).texelBytes != 0);
    }
    if (info.planeCount > 1) continue;
    std::vector<int> uses(size_t{8} * info.texelBytes);
    for (const auto [bits, shift] : info.channels) {
      for (int bit = shift; bit < shift + bits; ++bit) ++uses.at(bit);
    }
    REQUIRE(std::ranges::max(uses) == 1);
  }
  CHECK(formatInfo(VK_FORMAT_PVRTC1_2BPP_UNORM_BLOCK_IMG).format == VK_FORMAT_UNDEFINED);
  CHECK(formatInfo(VK_FORMAT_MAX_ENUM).format == VK_FORMAT_UNDEFINED);
  CHECK(formatInfo(VK_FORMAT_D24_UNORM_S8_UINT).planes[0].format == VK_FORMAT_X8_D24_UNORM_PACK32);
}

TEST_CASE("Clear values land in the bits that the format's name gives", "[format]") {
  CHECK(packedFloats(VK_FORMAT_B8G8R8A8_UNORM, 1, 0.2f, 0, 0.4f) == 0x66ff3300);
  CHECK(packedFloats(VK_FORMAT_R5G6B5_UNORM_PACK16, 1, 0, 0) == 0xf800);
  CHECK(packedFloats(VK_FORMAT_A2B10G10R10_UNORM_PACK32, 1, 0, 0, 1) == 0xc00003ff);
  CHECK(packedFloats(VK_FORMAT_R10X6G10X6_UNORM_2PACK16, 0, 1) == 0xffc00000);
  CHECK(packedFloats(VK_FORMAT_A8_UNORM, 0, 0, 0, 1) == 0xff);
  CHECK(packedFloats(VK_FORMAT_X8_D24_UNORM_PACK32, 1) == 0xffffff);
  CHECK(packedFloats(VK_FORMAT_R8G8B8A8_SNORM, -2, 2, NAN, -1) == 0x81007f81);
  CHECK(packedFloats(VK_FORMAT_R8G8B8A8_SRGB, 0.5f, 0.001f, 1, 0.2f) == 0x33ff03bc);
  CHECK(packedFloats(VK_FORMAT_R16G16B16_SFLOAT, -2, 1e9f, -0.0f) == 0x8000'7c00'c000);
  CHECK(packedFloats(VK_FORMAT_B10G11R11_UFLOAT_PACK32, 1e9f, -1, INFINITY) == 0xf80007bf);
  CHECK(packedFloats(VK_FORMAT_E5B9G9R9_UFLOAT_PACK32, 1, 0.5f, 0) == (16u << 27 | 128 << 9 | 256));
  CHECK(packedFloats(VK_FORMAT_E5B9G9R9_UFLOAT_PACK32, 0.9999f) == (16u << 27 | 256));
  CHECK(packedFloats(VK_FORMAT_E5B9G9R9_UFLOAT_PACK32, 0) == 0);
  CHECK(packed(VK_FORMAT_R8G8_SINT, {.int32 = {-2, 3}}) == 0x03fe);
  CHECK(packed(VK_FORMAT_R64_UINT, {.uint32 = {1, 2}}) == 0x2'0000'0001);
}

TEST_CASE("Small floats round to nearest even in any rounding mode", "[format]") {
  for (const int mode : {FE_UPWARD, FE_TOWARDZERO, FE_TONEAREST}) {
    std::fesetround(mode);
    uint32_t wrong = 0;
    for (const auto& [format, mantissaBits] :
         {std::pair{VK_FORMAT_R16_SFLOAT, 10}, {VK_FORMAT_B10G11R11_UFLOAT_PACK32, 6}}) {
      for (uint32_t bits = 0; bits + 1 < 31u << mantissaBits; ++bits) {
        const float low = smallFloatValue(bits, mantissaBits);
        const float middle = (low + smallFloatValue(bits + 1, mantissaBits)) / 2;
        wrong += packedFloats(format, low) != bits;
        wrong += packedFloats(format, middle) != bits + bits % 2;
        wrong += packedFloats(format, std::nextafter(middle, 0.0f)) != bits;
        wrong += packedFloats(format, std::nextafter(middle, INFINITY)) != bits + 1;
      }
    }
    CHECK(wrong == 0);
  }
}

TEST_CASE("Arena allocations are aligned, apart, and reused after a reset", "[arena]") {
  Arena arena;
  const auto fill = [&] {
    Random random(1);
    std::vector<std::span<std::byte>> spans;
    size_t total = 0;
    for (int i = 0; i < 2000; ++i) {
      const size_t bytes = random.below(i % 100 == 0 ? 1'000'000 : 300);
      const size_t alignment = size_t{1} << random.below(7);
      spans.emplace_back(arena.allocate(bytes, alignment), bytes);
      REQUIRE(reinterpret_cast<uintptr_t>(spans.back().data()) % alignment == 0);
      total += bytes;
    }
    CHECK(arena.spentBytes() >= total);
    std::ranges::sort(spans, {}, [](auto span) { return std::pair(span.data(), span.size()); });
    CHECK(std::ranges::adjacent_find(spans, [](auto first, auto second) {
            return first.data() + first.size() > second.data();
          }) == spans.end());
    return spans.back().data();
  };
  const void* highest = fill();
  arena.reset();
  CHECK(arena.spentBytes() == 0);
  CHECK(fill() == highest);
}

TEST_CASE("A digest depends on every bit, and on what it follows", "[hash]") {
  std::vector<std::byte> bytes = Random(1).bytes(300);
  const Hash original = hashBytes(bytes);
  CHECK(hashBytes(bytes, original) != original);
  CHECK(hashBytes({}, original) != original);
  for (std::byte& byte : bytes) {
    byte ^= std::byte{1};
    REQUIRE(hashBytes(bytes) != original);
    byte ^= std::byte{1};
  }
  CHECK(hashBytes(bytes) == original);
  CHECK(Hash{0x1, 0xab}.hex() == "00000000000000ab0000000000000001");
  CHECK(buildHash() != Hash{});
}

TEST_CASE("Equal texture states, and only those, share a number", "[texture_state]") {
  const ViewState view{.format = VK_FORMAT_R8_UNORM};
  const uint32_t number = internViewState(view);
  CHECK(number != 0);
  CHECK(internViewState({}) != 0);
  CHECK(internViewState(view) == number);
  CHECK(internViewState({.format = VK_FORMAT_R8_UNORM, .tiled = 1}) != number);
  CHECK(viewState(number).format == VK_FORMAT_R8_UNORM);
  CHECK(viewState(UINT32_MAX).format == VK_FORMAT_UNDEFINED);
  CHECK(samplerState(internSamplerState({.minFilter = VK_FILTER_LINEAR})).minFilter ==
        VK_FILTER_LINEAR);
}

TEST_CASE("A format is sRGB exactly if its name says so", "[format]") {
  for (const FormatInfo& format : allFormats()) {
    CAPTURE(format.name);
    CHECK((format.numeric == Numeric::Srgb) ==
          (std::string(format.name).find("SRGB") != std::string::npos));
  }
}

TEST_CASE("Every sampler state comes back from its number", "[texture_state]") {
  // 2^6 * 5^3 * 8 * 3 plain states, and 2^7 * 5 * 6^4 with a Y'CbCr conversion.
  constexpr uint32_t kStates = 192'000 + 829'440;
  for (uint32_t number = 1; number <= kStates; number += 97) {
    REQUIRE(internSamplerState(samplerState(number)) == number);
  }
  const SamplerState state = {
      .addressModes = {VK_SAMPLER_ADDRESS_MODE_MIRROR_CLAMP_TO_EDGE, VK_SAMPLER_ADDRESS_MODE_REPEAT,
                       VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER},
      .compareOp = VK_COMPARE_OP_ALWAYS,
      .reduction = VK_SAMPLER_REDUCTION_MODE_MAX,
      .nonSeamlessCube = 1};
  using Words = std::array<uint32_t, sizeof(SamplerState) / sizeof(uint32_t)>;
  CHECK(std::bit_cast<Words>(samplerState(internSamplerState(state))) ==
        std::bit_cast<Words>(state));
}

TEST_CASE("Settings take the forms that people type", "[settings]") {
  CHECK(accepted("SCORIA_THREADS", " 7\t").threads == 7);
  for (const char* value : {"", "  ", "0", "Auto"}) {
    CHECK(accepted("SCORIA_THREADS", value).threads == usableCpus());
  }
  for (const char* off : {"off", "OFF", " Off ", "0", "no", "false"}) {
    CHECK(accepted("SCORIA_CACHE", off).cacheDirectory.empty());
    CHECK(accepted("SCORIA_TIMEOUT_MS", off).timeoutMs == 0);
    CHECK(accepted("SCORIA_TRACE", off).traceFile.empty());
    CHECK(!accepted("SCORIA_DEBUG", off).debug.ir);
  }
  CHECK(accepted("SCORIA_CACHE", " /my cache ").cacheDirectory == "/my cache");
  CHECK(accepted("SCORIA_CACHE_MB", "3").cacheLimitBytes == 3 * 1024 * 1024);
  CHECK(accepted("SCORIA_TIMEOUT_MS", "250").timeoutMs == 250);
  CHECK(accepted("SCORIA_ISA", "BASELINE").isa == Isa::Baseline);
  CHECK(accepted("SCORIA_ISA", "avx2").isa == std::min(hostIsa(), Isa::Avx2));
  CHECK(accepted("SCORIA_ISA", "avx512").isa == hostIsa());
  const DebugFlags flags = accepted("SCORIA_DEBUG", "IR, asm,").debug;
  CHECK((flags.ir && flags.assembly && !flags.llvm));
}

TEST_CASE("A bad setting gets one line that names it, and its default", "[settings]") {
  for (const auto& [name, value] :
       std::multimap<std::string, std::string>{{"SCORIA_THREADS", "-1"},
                                               {"SCORIA_THREADS", "4x"},
                                               {"SCORIA_THREADS", "99999999999"},
                                               {"SCORIA_THREADS", "1\n2"},
                                               {"SCORIA_ISA", "sse9"},
                                               {"SCORIA_TIMEOUT_MS", "1.5"},
                                               {"SCORIA_DEBUG", "ir,nonsense"}}) {
    CAPTURE(name, value);
    const Settings defaults = accepted(name, "");
    const auto [settings, messages] = readWith({{name, value}});
    REQUIRE(messages.size() == 1);
    CHECK(messages[0].starts_with(name));
    CHECK(messages[0].find('\n') == std::string::npos);
    CHECK((settings.threads == defaults.threads && settings.isa == defaults.isa &&
           settings.timeoutMs == defaults.timeoutMs && settings.debug.ir == defaults.debug.ir));
  }
}

TEST_CASE("The cache folder follows XDG_CACHE_HOME, then HOME", "[settings]") {
  const auto folder = [](const char* cacheHome, const char* home) {
    return readWith({{"SCORIA_CACHE", ""}, {"XDG_CACHE_HOME", cacheHome}, {"HOME", home}})
        .settings.cacheDirectory;
  };
  CHECK(folder("/fast", "/home/me") == "/fast/scoria");
  CHECK(folder("relative", "/home/me") == "/home/me/.cache/scoria");
  CHECK(folder("", "").empty());
}

TEST_CASE("The CPU quota is the tightest of a cgroup's ancestry, rounded up", "[settings]") {
  const TemporaryFolder root;
  CHECK(!cgroupCpuQuota(root.path()));
  SECTION("version 2") {
    root.write("proc/self/cgroup", "0::/farm/job\n");
    root.write("sys/fs/cgroup/farm/job/cpu.max", "max 100000\n");
    CHECK(!cgroupCpuQuota(root.path()));
    root.write("sys/fs/cgroup/farm/cpu.max", "250000 100000\n");
    CHECK(cgroupCpuQuota(root.path()) == 3);
    root.write("sys/fs/cgroup/cpu.max", "50000 100000\n");
    CHECK(cgroupCpuQuota(root.path()) == 1);
  }
  SECTION("version 1, in a container") {
    root.write("proc/self/cgroup", "3:cpuset:/\n2:cpu,cpuacct:/docker/abc\n");
    root.write("sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n");
    root.write("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n");
    CHECK(!cgroupCpuQuota(root.path()));
    root.write("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "400000\n");
    CHECK(cgroupCpuQuota(root.path()) == 4);
  }
}

}  // namespace scoria::test
