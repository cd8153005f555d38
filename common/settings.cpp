#include "common/settings.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdio>
#include <cstdlib>
#include <optional>
#include <string_view>

#include "common/host.h"
#include "common/limits.h"
#include "common/log.h"
#include "common/process_wide.h"

namespace scoria {
namespace {

constexpr uint32_t kMaxThreads = 1024;
constexpr std::string_view kSpaces = " \t\r\n";

/// The value of a variable without the spaces around it. An empty one counts as unset.
std::string_view environment(const char* name) {
  const char* raw = secure_getenv(name);
  const std::string_view value = raw != nullptr ? raw : "";
  const size_t first = value.find_first_not_of(kSpaces);
  if (first == std::string_view::npos) return {};
  return value.substr(first, value.find_last_not_of(kSpaces) + 1 - first);
}

bool isOneOf(std::string_view value, std::initializer_list<std::string_view> words) {
  const auto lower = [](char c) { return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c; };
  return std::ranges::any_of(
      words, [&](std::string_view word) { return std::ranges::equal(value, word, {}, lower); });
}

bool isOff(std::string_view value) { return isOneOf(value, {"0", "off", "no", "false", "none"}); }
bool isOn(std::string_view value) { return isOneOf(value, {"1", "on", "yes", "true"}); }

std::optional<uint32_t> parseNumber(std::string_view value, uint32_t largest = UINT32_MAX) {
  uint32_t number = 0;
  const char* end = value.data() + value.size();
  const auto [stop, error] = std::from_chars(value.data(), end, number);
  if (error != std::errc{} || stop != end || number > largest) return std::nullopt;
  return number;
}

// A parser returns whether it understood the value, and changes nothing if it did not.

bool parseThreads(std::string_view value, Settings& settings) {
  const auto threads = isOneOf(value, {"auto"}) ? 0 : parseNumber(value, kMaxThreads);
  if (threads && *threads != 0) settings.threads = *threads;
  return threads.has_value();
}

bool parseIsa(std::string_view value, Settings& settings) {
  if (isOneOf(value, {"baseline"})) {
    settings.isa = Isa::Baseline;
  } else if (isOneOf(value, {"avx2"})) {
    settings.isa = std::min(settings.isa, Isa::Avx2);
  } else if (!isOneOf(value, {"avx512", "avx-512", "auto"})) {
    return false;
  }
  return true;
}

bool parseTier(std::string_view value, Settings& settings) {
  if (isOneOf(value, {"1", "2"})) settings.tier = value == "1" ? Tier::First : Tier::Second;
  return isOneOf(value, {"1", "2", "auto"});
}

bool parseCache(std::string_view value, Settings& settings) {
  if (!isOn(value)) settings.cacheDirectory = isOff(value) ? "" : value;
  return true;
}

bool parseCacheLimit(std::string_view value, Settings& settings) {
  const auto mebibytes = parseNumber(value);
  if (mebibytes) settings.cacheLimitBytes = uint64_t{*mebibytes} << 20;
  return mebibytes.has_value();
}

bool parseTimeout(std::string_view value, Settings& settings) {
  const auto timeoutMs = isOff(value) ? 0 : parseNumber(value);
  if (timeoutMs) settings.timeoutMs = *timeoutMs;
  return timeoutMs.has_value();
}

template <std::string Settings::* kPath>
bool parsePath(std::string_view value, Settings& settings) {
  if (isOn(value)) return false;
  if (!isOff(value)) settings.*kPath = value;
  return true;
}

template <bool Settings::* kSwitch>
bool parseSwitch(std::string_view value, Settings& settings) {
  settings.*kSwitch = isOn(value);
  return isOn(value) || isOff(value);
}

bool parsePixel(std::string_view value, Settings& settings) {
  const size_t comma = value.find(',');
  if (comma == std::string_view::npos) return isOff(value);
  const auto x = parseNumber(value.substr(0, comma), kMaxImageSize - 1);
  const auto y = parseNumber(value.substr(comma + 1), kMaxImageSize - 1);
  if (!x || !y) return false;
  settings.pixel.isOn = true;
  settings.pixel.x = static_cast<int32_t>(*x);
  settings.pixel.y = static_cast<int32_t>(*y);
  return true;
}

bool parsePixelFrame(std::string_view value, Settings& settings) {
  settings.pixel.frame = parseNumber(value);
  return settings.pixel.frame || isOneOf(value, {"all"});
}

bool parsePixelFormat(std::string_view value, Settings& settings) {
  settings.pixel.asJson = isOneOf(value, {"json"});
  return isOneOf(value, {"text", "json"});
}

bool parsePixelFile(std::string_view value, Settings& settings) {
  if (!isOn(value) && !isOff(value)) settings.pixel.file = value;
  return !isOn(value);
}

struct DebugWord {
  const char* word;
  bool DebugFlags::* flag;
  const char* help;
};

constexpr auto kDebugWords = std::to_array<DebugWord>({
    {"help", &DebugFlags::help, "print this text"},
    {"spirv", &DebugFlags::spirv, "print the SPIR-V of each shader"},
    {"ir", &DebugFlags::ir, "print each shader in Scoria's IR"},
    {"llvm", &DebugFlags::llvm, "print the LLVM IR of generated code"},
    {"asm", &DebugFlags::assembly, "print the assembly of generated code"},
    {"perf", &DebugFlags::perf, "name generated code for perf"},
    {"bounds", &DebugFlags::bounds, "report accesses that are out of range"},
    {"stats", &DebugFlags::stats, "print frame times, compile time and counters at exit"},
});

bool parseDebug(std::string_view value, Settings& settings) {
  DebugFlags flags;
  while (!value.empty()) {
    const std::string_view word = value.substr(0, value.find_first_of(",;: \t"));
    value.remove_prefix(std::min(word.size() + 1, value.size()));
    if (word.empty() || isOff(word)) continue;
    const auto* known = std::ranges::find_if(
        kDebugWords, [&](const DebugWord& each) { return isOneOf(word, {each.word}); });
    if (known == kDebugWords.end()) return false;
    flags.*known->flag = true;
  }
  settings.debug = flags;
  return true;
}

struct Variable {
  const char* name;
  bool (*parse)(std::string_view value, Settings& settings);
  const char* form;
  const char* help;
};

constexpr auto kVariables = std::to_array<Variable>({
    {"SCORIA_THREADS", parseThreads, "a number up to 1024",
     "Threads that render. Default: what affinity and the cgroup CPU quota allow."},
    {"SCORIA_ISA", parseIsa, "avx512, avx2 or baseline",
     "Caps the vector instructions used. Default: the best that the CPU has."},
    {"SCORIA_TIER", parseTier, "1, 2 or auto",
     "Keeps shaders in their quick first code, or starts them in their best. Default: auto."},
    {"SCORIA_CACHE", parseCache, "a folder, or off",
     "Where compiled shaders are kept. Default: $XDG_CACHE_HOME/scoria or ~/.cache/scoria."},
    {"SCORIA_CACHE_MB", parseCacheLimit, "a number of mebibytes",
     "The most that the cache folder holds. Default: 512."},
    {"SCORIA_TIMEOUT_MS", parseTimeout, "a number of milliseconds, or off",
     "A submission that runs longer loses the device. Default: off."},
    {"SCORIA_TRACE", parsePath<&Settings::traceFile>, "a file name, or off",
     "Writes a timeline that Perfetto opens; %p stands for the process id. Default: off."},
    {"SCORIA_JOB_FILE", parsePath<&Settings::jobFile>, "a file name, or off",
     "Appends each job's CPU time and dependencies, for bench/replay.py. Default: off."},
    {"SCORIA_CAPTURE", parsePath<&Settings::captureDirectory>, "a folder, or off",
     "Writes each presented frame there as a PNG. Default: off."},
    {"SCORIA_PIXEL", parsePixel, "X,Y with each from 0 to 16383, or off",
     "Prints the history of that pixel after each rendering. Default: off."},
    {"SCORIA_PIXEL_FRAME", parsePixelFrame, "a number from 0, or all",
     "Limits that history to one frame. Default: all."},
    {"SCORIA_PIXEL_FORMAT", parsePixelFormat, "text or json",
     "The form of that history. JSON has a line for each rendering. Default: text."},
    {"SCORIA_PIXEL_FILE", parsePixelFile, "a file name, or off",
     "Appends that history to a file. Default: off, which prints it on stderr."},
    {"SCORIA_USAGE_FILE", parsePath<&Settings::usageFile>, "a file name, or off",
     "Appends a line at the first instance, device and submission. Default: off."},
    {"SCORIA_REPORT_GPU", parseSwitch<&Settings::reportsGpu>, "on or off",
     "Reports the device as an integrated GPU, and not as a CPU. Default: off."},
    {"SCORIA_REPORT_CONFORMANCE", parseSwitch<&Settings::reportsConformanceVersion>, "on or off",
     "Reports conformanceVersion 1.0.0.0, though Scoria is not certified. Default: off."},
    {"SCORIA_DEBUG", parseDebug, "words that SCORIA_DEBUG=help lists",
     "Any of these, with commas between them:"},
});

void printHelp() {
  for (const Variable& variable : kVariables) {
    std::fprintf(stderr, "%s: %s\n    %s\n", variable.name, variable.form, variable.help);
  }
  for (const DebugWord& word : kDebugWords) {
    std::fprintf(stderr, "      %-8s%s\n", word.word, word.help);
  }
}

std::string defaultCacheDirectory() {
  const std::string base(environment("XDG_CACHE_HOME"));
  if (base.starts_with('/')) return base + "/scoria";
  const std::string home(environment("HOME"));
  return home.starts_with('/') ? home + "/.cache/scoria" : "";
}

void reportBadValue(const Variable& variable, std::string value) {
  std::ranges::replace_if(value, [](unsigned char c) { return c < ' '; }, ' ');
  log(Severity::Warning, std::string(variable.name) + " is '" + value + "', but takes " +
                             variable.form + "; using the default");
}

}  // namespace

Settings readSettings() {
  Settings result{.threads = std::min(usableCpus(), kMaxThreads),
                  .isa = hostIsa(),
                  .cacheDirectory = defaultCacheDirectory()};
  for (const Variable& variable : kVariables) {
    const std::string_view value = environment(variable.name);
    if (!value.empty() && !variable.parse(value, result)) {
      reportBadValue(variable, std::string(value));
    }
  }
  if (result.debug.help) printHelp();
  return result;
}

const Settings& settings() {
  static const Immortal<Settings> kSettings(readSettings());
  return kSettings.value;
}

}  // namespace scoria
