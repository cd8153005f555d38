// The SCORIA_* environment variables. One table in settings.cpp parses and documents them.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace scoria {

/// Vector instruction sets, weakest first.
enum class Isa { Baseline, Avx2, Avx512 };

/// Which code a shader runs: see spirv_jit/variants.h.
enum class Tier { Automatic, First, Second };

/// The words of SCORIA_DEBUG.
struct DebugFlags {
  bool help = false;
  bool spirv = false;
  bool ir = false;
  bool llvm = false;
  bool assembly = false;
  bool perf = false;
  bool bounds = false;
  bool stats = false;
};

/// SCORIA_PIXEL and the variables that go with it: see rasterizer/history/pixel_history.h.
struct PixelSettings {
  bool isOn = false;
  int32_t x = 0;
  int32_t y = 0;
  /// The only frame to report; none for all of them.
  std::optional<uint32_t> frame;
  bool asJson = false;
  /// Where to append the history; empty for stderr.
  std::string file;
};

struct Settings {
  /// Threads that render: SCORIA_THREADS, or what affinity and the cgroup CPU quota allow.
  uint32_t threads = 1;
  /// The best that the CPU has, capped by SCORIA_ISA.
  Isa isa = Isa::Baseline;
  Tier tier = Tier::Automatic;
  /// The folder of the disk cache; empty when it is off.
  std::string cacheDirectory;
  /// The disk cache drops its least recently used entries to stay below this.
  uint64_t cacheLimitBytes = uint64_t{512} << 20;
  /// How long one submission may run; 0 is for ever.
  uint32_t timeoutMs = 0;
  /// Where to write a timeline; empty for none.
  std::string traceFile;
  /// Where to log the jobs of parallel loops; empty for nowhere.
  std::string jobFile;
  /// Where to write presented frames; empty for nowhere.
  std::string captureDirectory;
  /// Where to note how far a program has come with the driver; empty for nowhere.
  std::string usageFile;
  /// For programs that pass over a CPU device, or over one that Khronos has not certified.
  bool reportsGpu = false;
  bool reportsConformanceVersion = false;
  PixelSettings pixel;
  DebugFlags debug;
};

/// The settings of this process, read from the environment on first use.
const Settings& settings();

/// Reads the environment afresh. A bad value gets one line in the log, and its default.
Settings readSettings();

}  // namespace scoria
