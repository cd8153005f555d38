#include "icd/wsi/capture.h"

#include <png.h>

#include <array>
#include <atomic>
#include <cstdio>
#include <filesystem>
#include <vector>

#include "common/format.h"
#include "common/settings.h"
#include "common/trace.h"
#include "icd/wsi/library.h"
#include "icd/wsi/pixel_buffer.h"

namespace scoria::icd::wsi {
namespace {

struct Png : Library {
  Png() : Library("libpng16.so.16") {}
  SCORIA_IMPORT(png_image_write_to_file);
};

/// Alpha is left out, as most windows ignore it and applications leave anything there.
std::vector<std::byte> toRgb(const Surface& pixels, const FormatInfo& format) {
  std::vector<std::byte> rgb;
  rgb.reserve(size_t{3} * pixels.width * pixels.height);
  for (size_t at = 0; at < pixels.slicePitchBytes; at += pixels.texelBytes) {
    for (int channel = 0; channel < 3; ++channel) {
      rgb.push_back(pixels.base[at + format.channels[channel].shift / 8]);
    }
  }
  return rgb;
}

void writePng(raster::Workers& workers, const Surface& image, const std::filesystem::path& path) {
  const PixelBuffer buffer({image.width, image.height});
  buffer.copyFrom(workers, image, {.width = image.width, .height = image.height});
  const std::vector<std::byte> rgb = toRgb(buffer.pixels(), formatInfo(image.format));
  png_image png = {.version = PNG_IMAGE_VERSION,
                   .width = image.width,
                   .height = image.height,
                   .format = PNG_FORMAT_RGB,
                   .flags = PNG_IMAGE_FLAG_FAST};
  std::filesystem::create_directories(path.parent_path());
  if (!loaded<Png>().png_image_write_to_file(&png, path.c_str(), 0, rgb.data(), 0, nullptr)) {
    throw std::runtime_error("cannot write " + path.string() + ": " + png.message);
  }
}

}  // namespace

void captureFrame(raster::Workers& workers, const Surface& image) {
  static std::atomic<uint32_t> frames;
  static std::atomic<bool> failed;
  if (settings().captureDirectory.empty() || failed) return;
  const TraceScope scope("capture");
  std::array<char, 32> name{};
  std::snprintf(name.data(), name.size(), "frame-%06u.png", frames++);
  try {
    writePng(workers, image, std::filesystem::path(settings().captureDirectory) / name.data());
  } catch (const std::runtime_error& error) {
    failed = true;
    log(Severity::Warning, std::string("SCORIA_CAPTURE: ") + error.what());
  }
}

}  // namespace scoria::icd::wsi
