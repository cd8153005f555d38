#include "tools/compile/texture_words.h"

#include <algorithm>
#include <stdexcept>
#include <string>

#include "common/format.h"

namespace scoria::tools {
namespace {

VkFormat parseFormat(std::string_view name) {
  const auto formats = allFormats();
  const auto found =
      std::ranges::find_if(formats, [&](const FormatInfo& each) { return name == each.name; });
  if (found == formats.end() || found->planeCount != 1) {
    throw std::invalid_argument(
        "--texture starts with a format of one plane, such as "
        "R8G8B8A8_UNORM, not '" +
        std::string(name) + "'");
  }
  return found->format;
}

void applyWord(Texture& texture, std::string_view word) {
  SamplerState& sampler = texture.sampler;
  if (word == "linear") {
    sampler.minFilter = sampler.magFilter = VK_FILTER_LINEAR;
  } else if (word == "clamp") {
    sampler.addressModes.fill(VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE);
  } else if (word == "mipmaps") {
    texture.view.singleLevel = 0;
    sampler.mipmapMode = VK_SAMPLER_MIPMAP_MODE_LINEAR;
  } else if (word == "anisotropic") {
    sampler.anisotropic = 1;
  } else {
    throw std::invalid_argument(
        "--texture takes linear, clamp, mipmaps or anisotropic after its "
        "format, not '" +
        std::string(word) + "'");
  }
}

}  // namespace

Texture parseTexture(std::string_view words) {
  Texture texture;
  size_t comma = words.find(',');
  texture.view.format = parseFormat(words.substr(0, comma));
  while (comma != std::string_view::npos) {
    words.remove_prefix(comma + 1);
    comma = words.find(',');
    applyWord(texture, words.substr(0, comma));
  }
  return texture;
}

}  // namespace scoria::tools
