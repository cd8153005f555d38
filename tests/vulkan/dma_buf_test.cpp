// Sharing images as dma-bufs with the linear modifier. Where the kernel cannot make those, a
// stand-in for its driver does.
#include <sys/mman.h>
#include <unistd.h>

#include <cstring>
#include <vector>

#include "tests/vulkan/support/fixture.h"
#include "tests/vulkan/support/process.h"

namespace test {
namespace {

constexpr auto kDmaBuf = VK_EXTERNAL_MEMORY_HANDLE_TYPE_DMA_BUF_BIT_EXT;
constexpr uint64_t kLinear = 0;
constexpr uint32_t kWidth = 21;
constexpr uint32_t kHeight = 10;

bool hasUdmabuf() { return access("/dev/udmabuf", R_OK | W_OK) == 0; }

Image createSharedImage(Device& device, VkImageUsageFlags usage,
                        const VkSubresourceLayout& layout) {
  const VkImageDrmFormatModifierExplicitCreateInfoEXT modifier{
      VK_STRUCTURE_TYPE_IMAGE_DRM_FORMAT_MODIFIER_EXPLICIT_CREATE_INFO_EXT, nullptr, kLinear, 1,
      &layout};
  const VkExternalMemoryImageCreateInfo external{
      VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_IMAGE_CREATE_INFO, &modifier, kDmaBuf};
  Image image = {{VK_FORMAT_R8G8B8A8_UNORM, kWidth, kHeight, usage}};
  image.handle = device.create(vkCreateImage, vkDestroyImage,
                               {.sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
                                .pNext = &external,
                                .imageType = VK_IMAGE_TYPE_2D,
                                .format = image.format,
                                .extent = image.extent(),
                                .mipLevels = 1,
                                .arrayLayers = 1,
                                .samples = VK_SAMPLE_COUNT_1_BIT,
                                .tiling = VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT,
                                .usage = usage});
  return image;
}

/// Gives the image new memory, with `sharing` in the chain of its allocation, and a view.
VkDeviceMemory back(Device& device, Image& image, const void* sharing) {
  VkMemoryRequirements needs{};
  vkGetImageMemoryRequirements(device.handle, image.handle, &needs);
  VkDeviceMemory memory =
      device.create(vkAllocateMemory, vkFreeMemory,
                    {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, sharing, needs.size});
  KIT_CHECK(vkBindImageMemory(device.handle, image.handle, memory, 0));
  image.view = viewOfLayer(device, image, 0).view;
  run(device, [&](const Commands& commands) {
    commands.transition(image, VK_IMAGE_LAYOUT_UNDEFINED, VK_IMAGE_LAYOUT_GENERAL);
  });
  return memory;
}

TEST_CASE("dma-bufs are offered only where the kernel can make one", "[external]") {
  const Gpu gpu;
  CHECK(gpu.hasExtension(VK_EXT_EXTERNAL_MEMORY_DMA_BUF_EXTENSION_NAME) == hasUdmabuf());
  CHECK(gpu.hasExtension(VK_EXT_IMAGE_DRM_FORMAT_MODIFIER_EXTENSION_NAME) == hasUdmabuf());
}

TEST_CASE("a picture passes through a dma-buf at the offset and pitch that were given",
          "[external]") {
  if (!hasUdmabuf()) {
    if (isSanitized()) SKIP("a sanitizer's runtime must be the first library to load");
    if (handedToChild({"LD_PRELOAD=" FAKE_UDMABUF})) return;
  }
  Gpu gpu({.extensions = {VK_KHR_EXTERNAL_MEMORY_FD_EXTENSION_NAME,
                          VK_EXT_EXTERNAL_MEMORY_DMA_BUF_EXTENSION_NAME,
                          VK_EXT_IMAGE_DRM_FORMAT_MODIFIER_EXTENSION_NAME}});
  constexpr VkSubresourceLayout kLayout = {.offset = 48, .rowPitch = 272};
  const auto pixelAt = [](uint32_t index) { return index % kWidth | index / kWidth << 8; };

  Image drawn = createSharedImage(gpu, VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT, kLayout);
  const VkExportMemoryAllocateInfo exporting{VK_STRUCTURE_TYPE_EXPORT_MEMORY_ALLOCATE_INFO, nullptr,
                                             kDmaBuf};
  const VkMemoryGetFdInfoKHR wanted{VK_STRUCTURE_TYPE_MEMORY_GET_FD_INFO_KHR, nullptr,
                                    back(gpu, drawn, &exporting), kDmaBuf};
  int fd = -1;
  KIT_CHECK(KIT_COMMAND(gpu, vkGetMemoryFdKHR)(gpu.handle, &wanted, &fd));
  VkMemoryFdPropertiesKHR about{VK_STRUCTURE_TYPE_MEMORY_FD_PROPERTIES_KHR};
  const auto describe = KIT_COMMAND(gpu, vkGetMemoryFdPropertiesKHR);
  CHECK(describe(gpu.handle, kDmaBuf, STDIN_FILENO, &about) == VK_ERROR_INVALID_EXTERNAL_HANDLE);
  REQUIRE(describe(gpu.handle, kDmaBuf, fd, &about) == VK_SUCCESS);

  constexpr size_t kBytes = kLayout.offset + kHeight * kLayout.rowPitch;
  void* pages = mmap(nullptr, kBytes, PROT_READ, MAP_SHARED, fd, 0);
  REQUIRE(pages != MAP_FAILED);
  gpu.defer([=] { munmap(pages, kBytes); });
  Image sampledImage = createSharedImage(gpu, VK_IMAGE_USAGE_SAMPLED_BIT, kLayout);
  const VkImportMemoryFdInfoKHR importing{VK_STRUCTURE_TYPE_IMPORT_MEMORY_FD_INFO_KHR, nullptr,
                                          kDmaBuf, fd};
  back(gpu, sampledImage, &importing);

  Canvas canvas(gpu, {drawn.format, kWidth, kHeight});
  canvas.pass.colors = {{drawn}};
  const Shader place = glsl(R"frag(
    layout(location = 0) out vec4 color;
    void main() { color = vec4(floor(gl_FragCoord.xy) / 255, 0, 0); })frag");
  canvas.draw({.shaders = {fullscreenShader(), place}}, 3);
  Words seen(kWidth * kHeight);
  for (uint32_t y = 0; y < kHeight; ++y) {
    std::memcpy(&seen[y * kWidth],
                static_cast<std::byte*>(pages) + kLayout.offset + y * kLayout.rowPitch, 4 * kWidth);
  }
  expectEach(seen, pixelAt);

  const Shader read = glsl(R"comp(
    layout(local_size_x = 21, local_size_y = 10) in;
    layout(binding = 0) buffer Result { uint pixels[]; };
    layout(binding = 1) uniform sampler2D picture;
    void main() {
      const vec2 place = (gl_LocalInvocationID.xy + 0.5) / gl_WorkGroupSize.xy;
      pixels[gl_LocalInvocationIndex] = packUnorm4x8(textureLod(picture, place, 0));
    })comp");
  expectEach(
      compute(gpu, read, seen.size(), {.bindings = {sampled(sampledImage, createSampler(gpu))}}),
      pixelAt);

  for (const VkDeviceSize rowPitch : {80, 100, 1 << 20}) {
    CHECK(resultOf([&] {
            createSharedImage(gpu, VK_IMAGE_USAGE_SAMPLED_BIT, {.rowPitch = rowPitch});
          }) == VK_ERROR_INVALID_DRM_FORMAT_MODIFIER_PLANE_LAYOUT_EXT);
  }
}

}  // namespace
}  // namespace test
