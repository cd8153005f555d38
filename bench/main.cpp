// Times scenes on whichever driver the loader finds. run.py compares drivers with it.
#include <getopt.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <string>

#include "bench/measure.h"

namespace bench {
namespace {

constexpr const char* kUsage = R"(Usage: scoria_bench [OPTION...] [SCENE...]
Times the scenes, or all of them, and prints a line for each.

  --list           name and describe the scenes
  --frames N       time N frames of each
  --seconds S      or as many as fit in S seconds (default: 1)
  --scale N        draw N times as much in "triangles" and "draws", or build as much
  --png DIR        write each scene's picture to DIR/SCENE.png
  --reference DIR  print the percentage of pixels that differ from DIR/SCENE.png
)";

struct Options {
  Plan plan;
  std::string pngDirectory;
  std::string referenceDirectory;
  std::vector<Benchmark> chosen;
};

double positiveNumber(const char* text) {
  char* end = nullptr;
  const double value = std::strtod(text, &end);
  if (*end == '\0' && value > 0 && value < 1e6) return value;
  throw std::runtime_error(std::string("'") + text + "' is not a number from 0 to a million");
}

uint32_t count(const char* text) {
  return std::max(static_cast<uint32_t>(positiveNumber(text)), 1u);
}

Benchmark benchmarkNamed(const std::string& name) {
  for (const Benchmark& benchmark : benchmarks()) {
    if (name == benchmark.name) return benchmark;
  }
  throw std::runtime_error("there is no scene '" + name + "'; --list names them");
}

void printList() {
  for (const Benchmark& each : benchmarks()) std::printf("%-15s %s\n", each.name, each.description);
}

/// Nothing is chosen if the options have been answered already.
Options parse(int argc, char** argv) {
  const option known[] = {{"frames", required_argument, nullptr, 'f'},
                          {"seconds", required_argument, nullptr, 's'},
                          {"scale", required_argument, nullptr, 'x'},
                          {"png", required_argument, nullptr, 'p'},
                          {"reference", required_argument, nullptr, 'r'},
                          {"list", no_argument, nullptr, 'l'},
                          {"help", no_argument, nullptr, 'h'},
                          {}};
  Options options;
  for (int key = 0; (key = getopt_long(argc, argv, "h", known, nullptr)) != -1;) {
    switch (key) {
      case 'f': options.plan.frames = count(optarg); break;
      case 's': options.plan.seconds = positiveNumber(optarg); break;
      case 'x': options.plan.scale = count(optarg); break;
      case 'p': options.pngDirectory = optarg; break;
      case 'r': options.referenceDirectory = optarg; break;
      case 'l': printList(); return {};
      case 'h': std::fputs(kUsage, stdout); return {};
      default: throw std::runtime_error("--help lists the options");
    }
  }
  for (int i = optind; i < argc; ++i) options.chosen.push_back(benchmarkNamed(argv[i]));
  if (options.chosen.empty()) options.chosen = benchmarks();
  return options;
}

/// Drivers may round and filter a little differently, so small differences do not count.
double percentDiffering(const kit::Picture& picture, const kit::Picture& reference) {
  constexpr int kTolerance = 16;
  if (picture.width != reference.width || picture.height != reference.height) return 100;
  double differing = 0;
  for (size_t i = 0; i < picture.pixels.size(); ++i) {
    const kit::Rgba8 a = picture.pixels[i];
    const kit::Rgba8 b = reference.pixels[i];
    differing +=
        std::max({std::abs(a.r - b.r), std::abs(a.g - b.g), std::abs(a.b - b.b)}) > kTolerance;
  }
  return 100 * differing / static_cast<double>(picture.pixels.size());
}

void report(const Benchmark& benchmark, const Options& options) {
  const Measurement result = benchmark.measure(options.plan);
  std::printf("%-15s %10.3f %10.3f %8.1f %7u", benchmark.name, result.wallMs, result.cpuMs,
              result.peakMegabytes, result.frames);
  const std::string file = std::string("/") + benchmark.name + ".png";
  if (!result.picture.pixels.empty() && !options.pngDirectory.empty()) {
    kit::writePng(options.pngDirectory + file, result.picture, kit::Compression::Quick);
  }
  if (!result.picture.pixels.empty() && !options.referenceDirectory.empty()) {
    std::printf(" %9.3f",
                percentDiffering(result.picture, kit::readPng(options.referenceDirectory + file)));
  }
  std::puts("");
}

void reportAll(const Options& options) {
  if (options.chosen.empty()) return;
  std::printf("%-15s %10s %10s %8s %7s%s\n", "scene", "wall ms", "CPU ms", "peak MB", "frames",
              options.referenceDirectory.empty() ? "" : "  % differ");
  for (const Benchmark& benchmark : options.chosen) {
    std::fflush(stdout);
    try {
      report(benchmark, options);
    } catch (const Unsupported&) {
      std::printf("%-15s unsupported\n", benchmark.name);
    }
  }
}

}  // namespace
}  // namespace bench

int main(int argc, char** argv) {
  try {
    bench::reportAll(bench::parse(argc, argv));
  } catch (const std::exception& error) {
    std::fprintf(stderr, "scoria_bench: %s\n", error.what());
    return EXIT_FAILURE;
  }
}
