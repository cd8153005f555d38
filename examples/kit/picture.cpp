#include "examples/kit/picture.h"

#include <png.h>

#include <stdexcept>

namespace kit {
namespace {

void require(int succeeded, const std::string& path, const png_image& image) {
  if (!succeeded) throw std::runtime_error(path + ": " + image.message);
}

}  // namespace

void writePng(const std::string& path, const Picture& picture, Compression compression) {
  std::vector<uint8_t> rgb(picture.pixels.size() * 3);
  auto out = rgb.begin();
  for (const Rgba8 pixel : picture.pixels) {
    *out++ = pixel.r;
    *out++ = pixel.g;
    *out++ = pixel.b;
  }
  png_image image{.version = PNG_IMAGE_VERSION,
                  .width = picture.width,
                  .height = picture.height,
                  .format = PNG_FORMAT_RGB,
                  .flags = compression == Compression::Quick ? PNG_IMAGE_FLAG_FAST : 0u};
  require(png_image_write_to_file(&image, path.c_str(), 0, rgb.data(), 0, nullptr), path, image);
}

Picture readPng(const std::string& path) {
  png_image image{.version = PNG_IMAGE_VERSION};
  require(png_image_begin_read_from_file(&image, path.c_str()), path, image);
  image.format = PNG_FORMAT_RGBA;
  Picture picture{image.width, image.height,
                  std::vector<Rgba8>(size_t{image.width} * image.height)};
  require(png_image_finish_read(&image, nullptr, picture.pixels.data(), 0, nullptr), path, image);
  return picture;
}

}  // namespace kit
