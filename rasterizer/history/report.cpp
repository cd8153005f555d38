#include "rasterizer/history/report.h"

#include <fcntl.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <string_view>

#include "common/log.h"
#include "common/process_wide.h"

namespace scoria::raster {
namespace {

bool writeAll(int file, std::string_view text) {
  // A pipe may take a long report in several writes.
  struct OneReportAtATime {};
  const ProcessWide<OneReportAtATime> lock;
  while (!text.empty()) {
    const ssize_t written = write(file, text.data(), text.size());
    if (written < 0 && errno == EINTR) continue;
    if (written <= 0) return false;
    text.remove_prefix(static_cast<size_t>(written));
  }
  return true;
}

bool append(const std::string& path, std::string_view text) {
  const int file = open(path.c_str(), O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0666);
  if (file < 0) return false;
  const bool isWritten = writeAll(file, text);
  close(file);
  return isWritten;
}

}  // namespace

void writeReport(const RenderingHistory& history, const PixelSettings& settings) {
  static std::atomic<bool> hasWarned = false;
  const std::string text = settings.asJson ? reportAsJson(history) : reportAsText(history);
  if (settings.file.empty()) {
    writeAll(STDERR_FILENO, text);
  } else if (!append(settings.file, text) && !hasWarned.exchange(true)) {
    log(Severity::Warning, "SCORIA_PIXEL_FILE: cannot write " + settings.file);
  }
}

std::string exactText(double value) {
  if (std::abs(value) <= UINT32_MAX && value == std::trunc(value)) {
    return std::to_string(static_cast<int64_t>(value));
  }
  std::array<char, 32> digits{};
  return {
      digits.data(),
      std::to_chars(digits.data(), digits.data() + digits.size(), static_cast<float>(value)).ptr};
}

const char* kindOf(const PrimitiveEvent& event) {
  if (event.vertices.size() == 1) return "point";
  return event.vertices.size() == 2 ? "line" : "triangle";
}

const char* stageOf(const PrimitiveEvent& event) {
  switch (event.stage) {
    case VK_SHADER_STAGE_TESSELLATION_EVALUATION_BIT: return "tessellation";
    case VK_SHADER_STAGE_GEOMETRY_BIT: return "geometry";
    case VK_SHADER_STAGE_MESH_BIT_EXT: return "mesh";
    default: return "vertex";
  }
}

OutcomeWords wordsFor(Outcome outcome) {
  switch (outcome) {
    case Outcome::Culled: return {"culled", "culled by its facing"};
    case Outcome::Scissor: return {"scissor", "failed the scissor test"};
    case Outcome::SampleMask: return {"sampleMask", "failed the sample mask test"};
    case Outcome::Terminated: return {"terminated", "terminated by the shader"};
    case Outcome::ShaderSampleMask:
      return {"shaderSampleMask", "removed by the shader's sample mask"};
    case Outcome::AlphaToCoverage: return {"alphaToCoverage", "removed by alpha to coverage"};
    case Outcome::DepthBounds: return {"depthBounds", "failed the depth bounds test"};
    case Outcome::Stencil: return {"stencil", "failed the stencil test"};
    case Outcome::Depth: return {"depth", "failed the depth test"};
    case Outcome::Passed: break;
  }
  return {"passed", "passed"};
}

}  // namespace scoria::raster
