#include "common/compressed/codecs.h"

namespace scoria::codecs {
namespace {

Decoder* bcDecoder(VkFormat format) {
  if (format <= VK_FORMAT_BC1_RGBA_SRGB_BLOCK) return decodeBc1;
  if (format <= VK_FORMAT_BC2_SRGB_BLOCK) return decodeBc2;
  if (format <= VK_FORMAT_BC3_SRGB_BLOCK) return decodeBc3;
  if (format <= VK_FORMAT_BC5_SNORM_BLOCK) return decodeBc4And5;
  return format <= VK_FORMAT_BC6H_SFLOAT_BLOCK ? decodeBc6 : decodeBc7;
}

}  // namespace

Decoder* decoderOf(const FormatInfo& format) {
  switch (format.compression) {
    case Compression::Bc: return bcDecoder(format.format);
    case Compression::Etc2: return format.texelBytes == 8 ? decodeEtc2 : decodeEtc2WithAlpha;
    case Compression::Eac: return decodeEac;
    case Compression::Astc: return decodeAstc;
    case Compression::None: break;
  }
  return nullptr;
}

}  // namespace scoria::codecs
