#include "tests/vulkan/support/fixture.h"

#include <cmath>
#include <cstddef>
#include <fstream>
#include <map>
#include <mutex>

namespace test {
namespace {

constexpr const char* kValidationLayer = "VK_LAYER_KHRONOS_validation";

std::mutex& fixtureMutex() {
  static std::mutex mutex;
  return mutex;
}

Words readWords(const std::string& path) {
  std::ifstream file(path, std::ios::binary | std::ios::ate);
  if (!file) throw std::runtime_error("cannot read " + path);
  Words words(file.tellg() / sizeof(uint32_t));
  file.seekg(0).read(reinterpret_cast<char*>(words.data()),
                     static_cast<std::streamsize>(words.size() * sizeof(uint32_t)));
  return words;
}

bool hasValidationLayer() {
  uint32_t count = 0;
  return vkEnumerateInstanceExtensionProperties(kValidationLayer, &count, nullptr) == VK_SUCCESS;
}

bool isNear(Vec4 a, Vec4 b, float tolerance) {
  const auto near = [=](float p, float q) { return p == q || std::abs(p - q) <= tolerance; };
  return near(a.x, b.x) && near(a.y, b.y) && near(a.z, b.z) && near(a.w, b.w);
}

std::string text(Vec4 v) {
  return (Catch::ReusableStringStream() << v.x << ", " << v.y << ", " << v.z << ", " << v.w).str();
}

/// Converts with a blit, so a picture in any format but an integer one can be compared.
std::vector<Vec4> downloadAsFloats(Device& device, const Image& image) {
  if (image.format == VK_FORMAT_R32G32B32A32_SFLOAT) return download<Vec4>(device, image);
  const Device::Scope scope(device);
  ImageInfo info = static_cast<const ImageInfo&>(image);
  info.format = VK_FORMAT_R32G32B32A32_SFLOAT;
  const Image converted = createImage(device, info);
  const VkImageSubresourceLayers all{VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, image.layers};
  const VkOffset3D end{static_cast<int32_t>(image.width), static_cast<int32_t>(image.height), 1};
  const VkImageBlit region{all, {{}, end}, all, {{}, end}};
  run(device, [&](const Commands& commands) {
    vkCmdBlitImage(commands, image.handle, VK_IMAGE_LAYOUT_GENERAL, converted.handle,
                   VK_IMAGE_LAYOUT_GENERAL, 1, &region, VK_FILTER_NEAREST);
  });
  return download<Vec4>(device, converted);
}

}  // namespace

Shader glsl(std::string_view text) {
  uint64_t hash = 0xCBF29CE484222325;
  for (const unsigned char byte : text) hash = (hash ^ byte) * 0x100000001B3;
  const std::lock_guard lock(fixtureMutex());
  static std::map<uint64_t, Words> modules;
  Words& words = modules[hash];
  if (words.empty()) words = readWords(SPIRV_DIRECTORY "/" + std::to_string(hash) + ".spv");
  return {words};
}

Messages::~Messages() {
  if (!validationLog_.empty()) FAIL_CHECK(validationLog_);
}

std::string Messages::driverLog() const {
  const std::lock_guard lock(fixtureMutex());
  return driverLog_;
}

DeviceInfo Messages::listeningTo(DeviceInfo info, Validation validation) {
  if (validation == Validation::On && hasValidationLayer()) info.layers.push_back(kValidationLayer);
  info.onMessage = [this](const VkDebugUtilsMessengerCallbackDataEXT& message) {
    const std::string_view id = message.pMessageIdName ? message.pMessageIdName : "";
    const bool fromLayer = id.starts_with("VUID") || id.starts_with("UNASSIGNED");
    const std::lock_guard lock(fixtureMutex());
    (fromLayer ? validationLog_ : driverLog_) += std::string(message.pMessage) + '\n';
  };
  return info;
}

Buffer computeBytes(Device& device, const Shader& shader, size_t bytes, const Dispatch& dispatch) {
  const Buffer result = createBuffer(device, bytes);
  std::vector<Binding> bindings = dispatch.bindings;
  bindings.insert(bindings.begin(), storage(result));
  const DescriptorSet set = createSet(device, bindings);
  const Pipeline pipeline = createComputePipeline(
      device,
      {.shader = shader, .sets = {set}, .constants = dispatch.constants, .cache = dispatch.cache});
  run(device, [&](const Commands& commands) {
    commands.bind(pipeline);
    commands.bind(pipeline, set);
    vkCmdDispatch(commands, dispatch.groups, 1, 1);
  });
  return result;
}

Shader cornerShader() {
  return glsl(R"vert(
    layout(location = 0) in vec4 position;
    layout(location = 1) in vec4 inColor;
    layout(location = 0) out vec4 color;
    void main() {
      gl_Position = position;
      gl_PointSize = 1;
      color = inColor;
    })vert");
}

Shader fullscreenShader() {
  return glsl(R"vert(
    void main() {
      gl_Position = vec4(vec2(gl_VertexIndex & 2, gl_VertexIndex << 1 & 2) * 2 - 1, 0.5, 1);
    })vert");
}

Shader colorShader() {
  return glsl(R"frag(
    layout(location = 0) in vec4 inColor;
    layout(location = 0) out vec4 color;
    void main() { color = inColor; })frag");
}

VertexLayout cornerLayout() {
  return {sizeof(Corner),
          {{VK_FORMAT_R32G32B32A32_SFLOAT, offsetof(Corner, position)},
           {VK_FORMAT_R32G32B32A32_SFLOAT, offsetof(Corner, color)}}};
}

std::vector<Corner> rectangle(Vec2 low, Vec2 high, float depth, Vec4 color) {
  const auto corner = [&](float x, float y) { return Corner{{x, y, depth, 1}, color}; };
  return {corner(low.x, low.y),  corner(low.x, high.y), corner(high.x, low.y),
          corner(high.x, low.y), corner(low.x, high.y), corner(high.x, high.y)};
}

Canvas::Canvas(Device& device, const CanvasInfo& info) : device_(device), info_(info) {
  const auto attachment = [&](VkFormat format, VkImageUsageFlags usage,
                              VkSampleCountFlagBits samples) {
    return createImage(device, {.format = format,
                                .width = info.width,
                                .height = info.height,
                                .usage = usage,
                                .layers = info.layers,
                                .samples = samples,
                                .viewType = info.layers > 1 ? VK_IMAGE_VIEW_TYPE_2D_ARRAY
                                                            : VK_IMAGE_VIEW_TYPE_2D});
  };
  constexpr VkImageUsageFlags kColor = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT;
  picture = attachment(info.format, kColor | VK_IMAGE_USAGE_SAMPLED_BIT, VK_SAMPLE_COUNT_1_BIT);
  pass.colors = {{picture}};
  if (info.samples != VK_SAMPLE_COUNT_1_BIT) {
    pass.colors = {{.image = attachment(info.format, kColor, info.samples), .resolve = picture}};
  }
  if (info.depthFormat != VK_FORMAT_UNDEFINED) {
    pass.depth = {
        attachment(info.depthFormat, VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT, info.samples)};
  }
}

Pipeline Canvas::pipeline(GraphicsInfo info) const {
  if (info.shaders.empty()) {
    info.shaders = {cornerShader(), colorShader()};
    info.vertices = cornerLayout();
  }
  info.colorFormats.clear();
  for (const Attachment& color : pass.colors) info.colorFormats.push_back(color.image.format);
  info.depthFormat = info_.depthFormat;
  info.samples = info_.samples;
  info.viewMask = pass.viewMask;
  return createGraphicsPipeline(device_, info);
}

void Canvas::render(const Recorder& recorder) const {
  run(device_, [&](const Commands& commands) {
    commands.beginPass(pass);
    recorder(commands);
    commands.endPass();
  });
}

void Canvas::draw(const GraphicsInfo& info, const Recorder& recorder) const {
  const Device::Scope scope(device_);
  const Pipeline made = pipeline(info);
  const Recorder bindAndDraw = [&](const Commands& commands) {
    commands.bind(made);
    for (uint32_t i = 0; i < info.sets.size(); ++i) commands.bind(made, info.sets[i], i);
    recorder(commands);
  };
  if (!info.rasterizerDiscard) return render(bindAndDraw);

  // Such a pipeline has no output state, so the validation layer takes it to have no attachments.
  const VkRenderingInfo empty{.sType = VK_STRUCTURE_TYPE_RENDERING_INFO,
                              .renderArea = {{0, 0}, {info_.width, info_.height}},
                              .layerCount = 1,
                              .viewMask = pass.viewMask};
  run(device_, [&](const Commands& commands) {
    commands.setViewportAndScissor(info_.width, info_.height);
    vkCmdBeginRendering(commands, &empty);
    bindAndDraw(commands);
    commands.endPass();
  });
}

void Canvas::draw(const GraphicsInfo& info, uint32_t vertexCount) const {
  draw(info, [&](const Commands& commands) { vkCmdDraw(commands, vertexCount, 1, 0, 0); });
}

void Canvas::draw(GraphicsInfo info, const std::vector<Corner>& corners) const {
  const Device::Scope scope(device_);
  const Buffer vertices = createBuffer(device_, corners);
  info.vertices = cornerLayout();
  draw(info, [&](const Commands& commands) {
    commands.bindVertices(vertices);
    vkCmdDraw(commands, corners.size(), 1, 0, 0);
  });
}

Vec4 Canvas::at(float x, float y, float depth, float w) const {
  return {(2 * x / static_cast<float>(info_.width) - 1) * w,
          (2 * y / static_cast<float>(info_.height) - 1) * w, depth * w, w};
}

void Canvas::expect(const Expected& expected, float tolerance) const {
  const uint32_t width = info_.width;
  CAPTURE(width);
  expectEach(
      downloadAsFloats(device_, picture),
      [&](uint32_t index) { return expected(index % width, index / width); }, tolerance);
}

void Canvas::expectAll(Vec4 expected, float tolerance) const {
  expect([=](uint32_t, uint32_t) { return expected; }, tolerance);
}

void requireHeap(const Device& device, uint64_t bytes) {
  VkPhysicalDeviceMemoryProperties memory{};
  vkGetPhysicalDeviceMemoryProperties(device.physical, &memory);
  if (memory.memoryHeaps[0].size < bytes) SKIP("this machine's heap is too small");
}

Buffer createAddressableBuffer(Device& device, size_t bytes) {
  const VkMemoryAllocateFlagsInfo flags{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_FLAGS_INFO, nullptr,
                                        VK_MEMORY_ALLOCATE_DEVICE_ADDRESS_BIT};
  VkDeviceMemory memory = device.create(vkAllocateMemory, vkFreeMemory,
                                        {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, &flags, bytes});
  Buffer buffer = {.bytes = bytes};
  buffer.handle = device.create(
      vkCreateBuffer, vkDestroyBuffer,
      {.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
       .size = bytes,
       .usage = VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT | VK_BUFFER_USAGE_STORAGE_BUFFER_BIT |
                VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT |
                VK_BUFFER_USAGE_VERTEX_BUFFER_BIT | VK_BUFFER_USAGE_INDEX_BUFFER_BIT |
                VK_BUFFER_USAGE_UNIFORM_TEXEL_BUFFER_BIT});
  KIT_CHECK(vkBindBufferMemory(device.handle, buffer.handle, memory, 0));
  KIT_CHECK(vkMapMemory(device.handle, memory, 0, bytes, 0, &buffer.data));
  return buffer;
}

VkDeviceAddress addressOf(const Device& device, const Buffer& buffer) {
  const VkBufferDeviceAddressInfo info{VK_STRUCTURE_TYPE_BUFFER_DEVICE_ADDRESS_INFO, nullptr,
                                       buffer.handle};
  return vkGetBufferDeviceAddress(device.handle, &info);
}

Buffer createFeedbackBuffer(Device& device, size_t bytes) {
  return createBuffer(device, bytes, nullptr,
                      VK_BUFFER_USAGE_TRANSFORM_FEEDBACK_BUFFER_BIT_EXT |
                          VK_BUFFER_USAGE_TRANSFORM_FEEDBACK_COUNTER_BUFFER_BIT_EXT);
}

void capture(const Device& device, const Commands& commands, const std::vector<Buffer>& buffers,
             const Recorder& draws) {
  const auto bind = KIT_COMMAND(device, vkCmdBindTransformFeedbackBuffersEXT);
  const VkDeviceSize offset = 0;
  for (uint32_t i = 0; i < buffers.size(); ++i) {
    bind(commands, i, 1, &buffers[i].handle, &offset, nullptr);
  }
  KIT_COMMAND(device, vkCmdBeginTransformFeedbackEXT)(commands, 0, 0, nullptr, nullptr);
  draws(commands);
  KIT_COMMAND(device, vkCmdEndTransformFeedbackEXT)(commands, 0, 0, nullptr, nullptr);
}

Recorder meshTasks(const Device& device, uint32_t groups) {
  return [&device, groups](const Commands& commands) {
    KIT_COMMAND(device, vkCmdDrawMeshTasksEXT)(commands, groups, 1, 1);
  };
}

void expectEach(const Words& actual, const std::function<uint32_t(uint32_t)>& expected) {
  uint32_t index = 0;
  while (index + 1 < actual.size() && actual[index] == expected(index)) ++index;
  CAPTURE(index);
  CHECK(actual.at(index) == expected(index));
}

void expectEach(const std::vector<Vec4>& actual, const std::function<Vec4(uint32_t)>& expected,
                float tolerance) {
  uint32_t index = 0;
  while (index + 1 < actual.size() && isNear(actual[index], expected(index), tolerance)) ++index;
  INFO("at " << index << " is " << text(actual.at(index)) << ", not " << text(expected(index)));
  CHECK(isNear(actual[index], expected(index), tolerance));
}

VkResult resultOf(const std::function<void()>& action) {
  try {
    action();
    return VK_SUCCESS;
  } catch (const Error& error) {
    return error.result;
  }
}

}  // namespace test
