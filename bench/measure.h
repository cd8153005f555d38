// Times scenes, and the costs that are not frames.
#pragma once

#include "bench/scene.h"
#include "examples/kit/picture.h"

namespace bench {

struct Plan {
  /// How many frames to time; 0 is as many as fit in `seconds`, and three at least.
  uint32_t frames = 0;
  double seconds = 1;
  uint32_t scale = 1;
};

struct Measurement {
  /// For a scene, the median frame, from its recording to its pixels in host memory.
  double wallMs = 0;
  /// For a scene, the mean frame. It counts every thread.
  double cpuMs = 0;
  /// The most that the process has had resident, so far.
  double peakMegabytes = 0;
  uint32_t frames = 0;
  /// The frame at time 0, drawn after all the others; empty if nothing was drawn.
  kit::Picture picture;
};

/// Something to measure, on a device of its own. `measure` may throw Unsupported.
struct Benchmark {
  const char* name = nullptr;
  const char* description = nullptr;
  std::function<Measurement(const Plan&)> measure;
};

std::vector<Benchmark> benchmarks();

}  // namespace bench
