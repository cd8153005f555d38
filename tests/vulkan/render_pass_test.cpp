// When a render pass or a dynamic rendering clears its attachments, and how subpasses merge.
#include <algorithm>
#include <array>

#include "tests/vulkan/support/fixture.h"

namespace test {
namespace {

void clearColor(const Commands& commands, const VkRect2D& area, Vec4 color) {
  const VkClearAttachment clear{
      VK_IMAGE_ASPECT_COLOR_BIT, 0, {.color = {{color.x, color.y, color.z, color.w}}}};
  const VkClearRect rect{area, 0, 1};
  vkCmdClearAttachments(commands, 1, &clear, 1, &rect);
}

TEST_CASE("each view is cleared by the first subpass to use it, and by no other",
          "[pass][multiview]") {
  Gpu gpu;
  const Canvas canvas(gpu, {.layers = 3});
  const VkAttachmentDescription attachment{.format = canvas.picture.format,
                                           .samples = VK_SAMPLE_COUNT_1_BIT,
                                           .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR,
                                           .initialLayout = VK_IMAGE_LAYOUT_GENERAL,
                                           .finalLayout = VK_IMAGE_LAYOUT_GENERAL};
  const VkAttachmentReference color{0, VK_IMAGE_LAYOUT_GENERAL};
  const VkSubpassDescription subpass{.colorAttachmentCount = 1, .pColorAttachments = &color};
  const std::array subpasses = {subpass, subpass};
  const VkSubpassDependency dependency{0,
                                       1,
                                       VK_PIPELINE_STAGE_COLOR_ATTACHMENT_OUTPUT_BIT,
                                       VK_PIPELINE_STAGE_COLOR_ATTACHMENT_OUTPUT_BIT,
                                       VK_ACCESS_COLOR_ATTACHMENT_WRITE_BIT,
                                       VK_ACCESS_COLOR_ATTACHMENT_WRITE_BIT};
  const std::array<uint32_t, 2> viewMasks = {0b011, 0b110};
  const VkRenderPassMultiviewCreateInfo multiview{
      VK_STRUCTURE_TYPE_RENDER_PASS_MULTIVIEW_CREATE_INFO, nullptr, 2, viewMasks.data()};
  VkRenderPass pass = gpu.create(vkCreateRenderPass, vkDestroyRenderPass,
                                 {VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO, &multiview, 0, 1,
                                  &attachment, 2, subpasses.data(), 1, &dependency});
  VkFramebuffer framebuffer = gpu.create(vkCreateFramebuffer, vkDestroyFramebuffer,
                                         {VK_STRUCTURE_TYPE_FRAMEBUFFER_CREATE_INFO, nullptr, 0,
                                          pass, 1, &canvas.picture.view, 16, 16, 1});
  run(gpu, [&](const Commands& commands) {
    const VkClearValue blue{.color = {{0, 0, 1, 1}}};
    const VkRenderPassBeginInfo begin{VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO,
                                      nullptr,
                                      pass,
                                      framebuffer,
                                      {{}, {16, 16}},
                                      1,
                                      &blue};
    vkCmdBeginRenderPass(commands, &begin, VK_SUBPASS_CONTENTS_INLINE);
    clearColor(commands, {{0, 0}, {5, 16}}, kRed);
    vkCmdNextSubpass(commands, VK_SUBPASS_CONTENTS_INLINE);
    clearColor(commands, {{11, 0}, {5, 16}}, kGreen);
    vkCmdEndRenderPass(commands);
  });
  canvas.expect([](uint32_t x, uint32_t y) {
    const uint32_t view = y / 16;
    return x < 5 && view < 2 ? kRed : x >= 11 && view > 0 ? kGreen : kBlue;
  });
}

TEST_CASE("merged subpasses keep their order, in the tiles that each of them touches", "[pass]") {
  constexpr uint32_t kSubpasses = 5;
  constexpr uint32_t kWidth = 64 * (kSubpasses + 2);
  constexpr VkFormat kFormat = VK_FORMAT_R32G32B32A32_SFLOAT;
  Gpu gpu;
  // An image that could be sampled would keep the subpasses apart.
  const Image image = createImage(gpu, {.format = kFormat,
                                        .width = kWidth,
                                        .height = 8,
                                        .usage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT});
  const VkAttachmentDescription attachment{.format = kFormat,
                                           .samples = VK_SAMPLE_COUNT_1_BIT,
                                           .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR,
                                           .initialLayout = VK_IMAGE_LAYOUT_GENERAL,
                                           .finalLayout = VK_IMAGE_LAYOUT_GENERAL};
  const VkAttachmentReference color{0, VK_IMAGE_LAYOUT_GENERAL};
  const std::vector subpasses(
      kSubpasses, VkSubpassDescription{.colorAttachmentCount = 1, .pColorAttachments = &color});
  std::array<VkSubpassDependency, kSubpasses - 1> dependencies{};
  for (uint32_t i = 0; i < dependencies.size(); ++i) {
    dependencies[i] = {i,
                       i + 1,
                       VK_PIPELINE_STAGE_COLOR_ATTACHMENT_OUTPUT_BIT,
                       VK_PIPELINE_STAGE_COLOR_ATTACHMENT_OUTPUT_BIT,
                       VK_ACCESS_COLOR_ATTACHMENT_WRITE_BIT,
                       VK_ACCESS_COLOR_ATTACHMENT_WRITE_BIT,
                       VK_DEPENDENCY_BY_REGION_BIT};
  }
  VkRenderPass pass =
      gpu.create(vkCreateRenderPass, vkDestroyRenderPass,
                 {VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO, nullptr, 0, 1, &attachment, kSubpasses,
                  subpasses.data(), kSubpasses - 1, dependencies.data()});
  VkFramebuffer framebuffer = gpu.create(
      vkCreateFramebuffer, vkDestroyFramebuffer,
      {VK_STRUCTURE_TYPE_FRAMEBUFFER_CREATE_INFO, nullptr, 0, pass, 1, &image.view, kWidth, 8, 1});
  run(gpu, [&](const Commands& commands) {
    const VkClearValue blue{.color = {{0, 0, 1, 1}}};
    const VkRenderPassBeginInfo begin{VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO,
                                      nullptr,
                                      pass,
                                      framebuffer,
                                      {{}, {kWidth, 8}},
                                      1,
                                      &blue};
    vkCmdBeginRenderPass(commands, &begin, VK_SUBPASS_CONTENTS_INLINE);
    // Subpass i fills tile i and half of the next. None touches the last tile.
    for (int32_t i = 0; i < int32_t{kSubpasses}; ++i) {
      if (i > 0) vkCmdNextSubpass(commands, VK_SUBPASS_CONTENTS_INLINE);
      clearColor(commands, {{64 * i, 0}, {96, 8}}, floats(i, 1, 0, 0));
    }
    vkCmdEndRenderPass(commands);
  });
  expectEach(download<Vec4>(gpu, image), [](uint32_t i) {
    const uint32_t x = i % kWidth;
    return x < 64 * kSubpasses + 32 ? floats(std::min(x / 64, kSubpasses - 1), 1, 0, 0) : kBlue;
  });
}

TEST_CASE("a resumed rendering does not clear again", "[pass]") {
  Gpu gpu;
  Canvas canvas(gpu, {.samples = VK_SAMPLE_COUNT_4_BIT});
  run(gpu, [&](const Commands& commands) {
    canvas.pass.flags = VK_RENDERING_SUSPENDING_BIT;
    commands.beginPass(canvas.pass);
    clearColor(commands, {{0, 0}, {16, 5}}, kRed);
    vkCmdEndRendering(commands);
    canvas.pass.flags = VK_RENDERING_RESUMING_BIT;
    commands.beginPass(canvas.pass);
    clearColor(commands, {{0, 9}, {16, 7}}, kGreen);
    commands.endPass();
  });
  canvas.expect([](uint32_t, uint32_t y) { return y < 5 ? kRed : y < 9 ? kClear : kGreen; });
}

}  // namespace
}  // namespace test
