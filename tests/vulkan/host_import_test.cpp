// Buffers in imported host memory, which may be followed by a page that cannot be read.
#include <sys/mman.h>

#include <array>
#include <numeric>

#include "tests/vulkan/support/fixture.h"
#include "tests/vulkan/support/process.h"

namespace test {
namespace {

constexpr uint32_t kBytes = 65536;
constexpr auto kHostType = VK_EXTERNAL_MEMORY_HANDLE_TYPE_HOST_ALLOCATION_BIT_EXT;

/// Byte i of the buffer holds i % 256.
struct Imported {
  Imported() {
    void* pages = mmap(nullptr, 2 * kBytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    REQUIRE(mprotect(pages, kBytes, PROT_READ | PROT_WRITE) == 0);
    gpu.defer([pages] { munmap(pages, 2 * kBytes); });
    const VkMemoryAllocateFlagsInfo flags{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_FLAGS_INFO, nullptr,
                                          VK_MEMORY_ALLOCATE_DEVICE_ADDRESS_BIT};
    const VkImportMemoryHostPointerInfoEXT import{
        VK_STRUCTURE_TYPE_IMPORT_MEMORY_HOST_POINTER_INFO_EXT, &flags, kHostType, pages};
    VkDeviceMemory memory = gpu.create(vkAllocateMemory, vkFreeMemory,
                                       {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, &import, kBytes});
    const VkExternalMemoryBufferCreateInfo external{
        VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_BUFFER_CREATE_INFO, nullptr, kHostType};
    buffer = {
        gpu.create(
            vkCreateBuffer, vkDestroyBuffer,
            {.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
             .pNext = &external,
             .size = kBytes,
             .usage = VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_STORAGE_BUFFER_BIT |
                      VK_BUFFER_USAGE_UNIFORM_TEXEL_BUFFER_BIT | VK_BUFFER_USAGE_VERTEX_BUFFER_BIT |
                      VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT}),
        kBytes, pages};
    VkMemoryRequirements needs{};
    vkGetBufferMemoryRequirements(gpu.handle, buffer.handle, &needs);
    REQUIRE(needs.size == kBytes);
    KIT_CHECK(vkBindBufferMemory(gpu.handle, buffer.handle, memory, 0));
    std::iota(buffer.as<uint8_t>().begin(), buffer.as<uint8_t>().end(), uint8_t{0});
  }

  Gpu gpu{{.extensions = {VK_EXT_EXTERNAL_MEMORY_HOST_EXTENSION_NAME}}};
  Buffer buffer;
};

/// Formats whose texels are no whole number of loads.
struct Texel {
  VkFormat format;
  uint32_t bytes;
  uint32_t channels;

  /// The low byte of the last channel of the buffer's last texel.
  uint32_t lastChannel() const { return 256 - bytes / channels; }
};
constexpr Texel kTexels[] = {{VK_FORMAT_R8_UINT, 1, 1},
                             {VK_FORMAT_R16_UINT, 2, 1},
                             {VK_FORMAT_R8G8B8_UINT, 3, 3},
                             {VK_FORMAT_R16G16B16_UINT, 6, 3},
                             {VK_FORMAT_R32G32B32_UINT, 12, 3}};

TEST_CASE("a shader reads the last bytes of imported memory", "[external]") {
  // The second tier has further ways to load.
  if (!isChild()) runChild({"SCORIA_TIER=2"});
  Imported imported;
  const Shader shader = glsl(R"comp(
    #extension GL_EXT_buffer_reference : require
    #extension GL_EXT_scalar_block_layout : require
    #extension GL_EXT_shader_explicit_arithmetic_types : require
    layout(local_size_x = 16) in;
    layout(buffer_reference, scalar, buffer_reference_align = 4) buffer Far { uint pad; uvec3 at[]; };
    layout(binding = 0) buffer Results { uint results[][5]; };
    layout(binding = 1) buffer Choices { Far far; uint back[]; };
    layout(binding = 2) buffer Bytes { uint8_t bytes[]; };
    layout(binding = 2) buffer Halves { uint16_t halves[]; };
    layout(binding = 2) buffer Words { uint words[]; };
    layout(binding = 2, scalar) buffer Triples { uint pad; uvec3 triples[]; };
    void main() {
      const uint n = back[gl_LocalInvocationIndex];
      const uvec3 triple = triples[5460 - n];
      const uvec3 farTriple = far.at[5460 - n];
      results[gl_LocalInvocationIndex] = uint[](bytes[65535 - n], halves[32767 - n] & 255u,
                                                words[16383 - n] & 255, triple.z & 255,
                                                farTriple.z & 255);
    })comp");
  // Lanes that read the same element, near ones and far ones take different ways through the code.
  for (const uint32_t stepBack : {0, 1, 100}) {
    const auto back = [&](uint32_t lane) { return (1 - lane % 2) * stepBack; };
    const VkDeviceAddress address = addressOf(imported.gpu, imported.buffer);
    Words choices = {static_cast<uint32_t>(address), static_cast<uint32_t>(address >> 32)};
    for (uint32_t lane = 0; lane < 16; ++lane) choices.push_back(back(lane));
    const std::vector bindings = {storage(createBuffer(imported.gpu, choices)),
                                  storage(imported.buffer)};
    expectEach(compute(imported.gpu, shader, 16 * 5, {.bindings = bindings}), [&](uint32_t i) {
      const uint32_t n = back(i / 5);
      return std::array{255 - n, 254 - 2 * n, 252 - 4 * n, 252 - 12 * n, 252 - 12 * n}[i % 5] % 256;
    });
  }
}

TEST_CASE("the last vertex and the last texel of imported memory are fetched", "[external]") {
  Imported imported;
  Gpu& gpu = imported.gpu;
  const Canvas canvas(gpu);
  const Shader shader = glsl(R"vert(
    layout(constant_id = 0) const int kChannel = 0;
    layout(binding = 0) uniform usamplerBuffer texels;
    layout(location = 0) in uvec4 attributes;
    layout(location = 0) flat out vec4 color;
    void main() {
      gl_Position = vec4(vec2(gl_VertexIndex & 2, gl_VertexIndex << 1 & 2) * 2 - 1, 0, 1);
      // The first vertex gives the colour. It reads the last texel, and the others earlier ones.
      const uvec4 texel = texelFetch(texels, textureSize(texels) - 1 - gl_VertexIndex * 3);
      color = vec4(attributes[kChannel] & 255, texel[kChannel] & 255, 0, 0);
    })vert");
  const Shader flatColor = glsl(R"frag(
    layout(location = 0) flat in vec4 inColor;
    layout(location = 0) out vec4 color;
    void main() { color = inColor; })frag");
  for (const Texel texel : kTexels) {
    CAPTURE(texel.bytes);
    const Device::Scope scope(gpu);
    const uint32_t rangeBytes = 16 * texel.bytes;
    VkBufferView view =
        gpu.create(vkCreateBufferView, vkDestroyBufferView,
                   {VK_STRUCTURE_TYPE_BUFFER_VIEW_CREATE_INFO, nullptr, 0, imported.buffer.handle,
                    texel.format, kBytes - rangeBytes, rangeBytes});
    constexpr VkDescriptorType kType = VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER;
    const DescriptorSet set = createSet(gpu, {{.type = kType, .unwritten = 1}});
    const VkWriteDescriptorSet write{.sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
                                     .dstSet = set.handle,
                                     .descriptorCount = 1,
                                     .descriptorType = kType,
                                     .pTexelBufferView = &view};
    vkUpdateDescriptorSets(gpu.handle, 1, &write, 0, nullptr);
    canvas.draw({.shaders = {shader, flatColor},
                 .sets = {set},
                 .constants = {texel.channels - 1},
                 .vertices = {texel.bytes, {{texel.format, 0}}, VK_VERTEX_INPUT_RATE_INSTANCE}},
                [&](const Commands& commands) {
                  const VkDeviceSize offset = kBytes - rangeBytes;
                  vkCmdBindVertexBuffers(commands, 0, 1, &imported.buffer.handle, &offset);
                  vkCmdDraw(commands, 3, 1, 0, 15);
                });
    canvas.expectAll(floats(texel.lastChannel(), texel.lastChannel(), 0, 0));
  }
}

TEST_CASE("all of imported memory is copied to an image", "[external]") {
  Imported imported;
  for (const VkImageUsageFlags usage :
       {VK_IMAGE_USAGE_SAMPLED_BIT, VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT}) {
    const Image image = createImage(imported.gpu, {VK_FORMAT_R8_UNORM, 256, 256, usage});
    run(imported.gpu, [&](const Commands& commands) { commands.copy(imported.buffer, image); });
    CHECK(download<uint8_t>(imported.gpu, image) == imported.buffer.read<uint8_t>());
  }
}

}  // namespace
}  // namespace test
