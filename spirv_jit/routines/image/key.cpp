#include "spirv_jit/routines/image/key.h"

#include <algorithm>
#include <array>

namespace scoria::jit {

RoutineKey expandKey(uint64_t key) {
  RoutineKey expanded = {static_cast<uint32_t>(key >> kOperationShift),
                         viewState(key >> kTextureStateBits & kTextureStateMask),
                         samplerState(key & kTextureStateMask)};
  // A shader that takes 8-byte texels for 64-bit integers gets their bits, as its atomics do.
  const ImageOperation operation = unpackOperation(expanded.operation);
  const FormatInfo& format = formatInfo(expanded.view.format);
  if (operation.is64Bit && format.texelBytes == 8 && format.compression == Compression::None) {
    expanded.view.format = VK_FORMAT_R64_UINT;
  }
  // What cannot matter is reset, so that more states share a routine.
  SamplerState& sampler = expanded.sampler;
  if (operation.readsHoles) {
    // A view without holes reads as a null descriptor does.
    if (expanded.view.isSparse == 0) return {expanded.operation};
    expanded.view.swizzle = ViewState().swizzle;
    sampler.reduction = VK_SAMPLER_REDUCTION_MODE_WEIGHTED_AVERAGE;
    sampler.ycbcr = {};
  }
  std::fill(sampler.addressModes.begin() + operation.dimensions(), sampler.addressModes.end(),
            VkSamplerAddressMode{});
  const bool isLinear =
      sampler.minFilter == VK_FILTER_LINEAR || sampler.magFilter == VK_FILTER_LINEAR;
  if (operation.usesSampler() && isLinear) {
    ImageOperation anyLayout = operation;
    anyLayout.laneLayout = LaneLayout::Block;
    expanded.operation = packOperation(anyLayout);
  }
  if (expanded.view.singleLevel != 0) sampler.mipmapMode = VK_SAMPLER_MIPMAP_MODE_NEAREST;
  return expanded;
}

std::string nameOf(const RoutineKey& key) {
  constexpr std::array kActions = {"sample", "gather", "query LOD", "fetch", "write", "locate"};
  constexpr std::array kDims = {"1D", "2D", "3D", "cube", "buffer"};
  constexpr std::array kModes = {"repeat", "mirror", "clamp", "border", "mirror once"};
  const ImageOperation operation = unpackOperation(key.operation);
  const SamplerState& sampler = key.sampler;
  std::string name = std::string(kActions.at(static_cast<size_t>(operation.action))) + " " +
                     kDims.at(static_cast<size_t>(operation.dim)) +
                     (operation.arrayed ? " array " : " ") + formatInfo(key.view.format).name;
  const auto note = [&](bool holds, const char* words) {
    if (holds) name += std::string(", ") + words;
  };
  note(key.view.tiled != 0, "tiled");
  note(key.view.isSparse != 0, "sparse");
  note(operation.readsHoles, "residency");
  if (operation.usesSampler()) {
    note(sampler.minFilter != sampler.magFilter, "linear or nearest");
    note(sampler.minFilter == sampler.magFilter,
         sampler.minFilter == VK_FILTER_LINEAR ? "linear" : "nearest");
    note(key.view.singleLevel == 0,
         sampler.mipmapMode == VK_SAMPLER_MIPMAP_MODE_LINEAR ? "linear mipmaps" : "mipmaps");
    note(sampler.anisotropic != 0, "anisotropic");
    note(operation.hasReference, "compare");
    note(true, kModes.at(sampler.addressModes[0] % kModes.size()));
  }
  note(operation.isBatched, "in batches");
  return name;
}

}  // namespace scoria::jit
