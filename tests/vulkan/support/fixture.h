// What the tests through the loader stand on: a validated device, a canvas to draw on, a way to run
// a compute shader, and comparisons that report the first place where they fail.
#pragma once

#include <catch2/catch_test_macros.hpp>
#include <string>
#include <string_view>

#include "examples/kit/kit.h"
#include "examples/kit/picture.h"

namespace test {

using namespace kit;
using Words = std::vector<uint32_t>;

/// The SPIR-V of a raw string that compile_shaders.py has compiled: `#version 460` is implied.
Shader glsl(std::string_view text);

enum class Validation { On, Off };

/// Collects a device's messages, and fails the test as it ends if the layer found a fault.
class Messages {
 public:
  Messages() = default;
  Messages(const Messages&) = delete;
  Messages& operator=(const Messages&) = delete;
  ~Messages();

  /// What the driver itself has said, a line a message.
  std::string driverLog() const;

 protected:
  DeviceInfo listeningTo(DeviceInfo info, Validation validation);

 private:
  std::string driverLog_;
  std::string validationLog_;
};

/// A device under the validation layer, if that is installed. Only a test that breaks Vulkan's
/// rules on purpose, or that measures the process, turns it off.
class Gpu : public Messages, public Device {
 public:
  explicit Gpu(DeviceInfo info = {}, Validation validation = Validation::On)
      : Device(listeningTo(std::move(info), validation)) {}
};

struct Dispatch {
  uint32_t groups = 1;
  /// From binding 1 on; binding 0 is the result.
  std::vector<Binding> bindings;
  Words constants;
  VkPipelineCache cache{};
};

Buffer computeBytes(Device& device, const Shader& shader, size_t bytes, const Dispatch& dispatch);

/// Runs a compute shader and returns the `count` values that it leaves at binding 0.
template <typename T = uint32_t>
std::vector<T> compute(Device& device, const Shader& shader, size_t count,
                       const Dispatch& dispatch = {}) {
  const Device::Scope scope(device);
  return computeBytes(device, shader, count * sizeof(T), dispatch).read<T>();
}

struct Corner {
  Vec4 position;
  Vec4 color;
};

/// Takes a Corner, and passes its colour on at location 0.
Shader cornerShader();
/// Covers the viewport with three vertices, at depth 0.5.
Shader fullscreenShader();
/// Writes the colour at location 0.
Shader colorShader();

/// Two counter-clockwise triangles over a rectangle in normalised device coordinates.
std::vector<Corner> rectangle(Vec2 low, Vec2 high, float depth, Vec4 color);

inline constexpr Vec4 kClear{0, 0, 0, 0};
inline constexpr Vec4 kRed{1, 0, 0, 1};
inline constexpr Vec4 kGreen{0, 1, 0, 1};
inline constexpr Vec4 kBlue{0, 0, 1, 1};

struct CanvasInfo {
  VkFormat format = VK_FORMAT_R32G32B32A32_SFLOAT;
  uint32_t width = 16;
  uint32_t height = 16;
  VkFormat depthFormat = VK_FORMAT_UNDEFINED;
  VkSampleCountFlagBits samples = VK_SAMPLE_COUNT_1_BIT;
  uint32_t layers = 1;
};

using Expected = std::function<Vec4(uint32_t x, uint32_t y)>;

/// Attachments that every render pass clears to zero.
class Canvas {
 public:
  explicit Canvas(Device& device, const CanvasInfo& info = {});

  /// A pipeline for these attachments. Without shaders it takes Corners and draws their colours.
  Pipeline pipeline(GraphicsInfo info) const;

  /// Runs one render pass, and waits for it.
  void render(const Recorder& recorder) const;
  /// The same, with a new pipeline and its sets bound.
  void draw(const GraphicsInfo& info, const Recorder& recorder) const;
  void draw(const GraphicsInfo& info, uint32_t vertexCount) const;
  void draw(GraphicsInfo info, const std::vector<Corner>& corners) const;

  /// The position of a point given in pixels.
  Vec4 at(float x, float y, float depth = 0.5f, float w = 1) const;

  /// Checks every pixel, after any resolve. Layers are stacked along y. The format must not be an
  /// integer one.
  void expect(const Expected& expected, float tolerance = 0) const;
  void expectAll(Vec4 expected, float tolerance = 0) const;

  Pass pass;
  /// What a pass leaves: the colour attachment, or its resolve.
  Image picture;

 private:
  Device& device_;
  CanvasInfo info_;
};

VertexLayout cornerLayout();

/// Skips the test unless the device's heap has this size.
void requireHeap(const Device& device, uint64_t bytes);

/// A buffer that has a device address. Its memory is left untouched, so a large one costs nothing.
Buffer createAddressableBuffer(Device& device, size_t bytes);
VkDeviceAddress addressOf(const Device& device, const Buffer& buffer);

Buffer createFeedbackBuffer(Device& device, size_t bytes);
/// Records `draws` with transform feedback into `buffers`.
void capture(const Device& device, const Commands& commands, const std::vector<Buffer>& buffers,
             const Recorder& draws);

/// Records one draw of `groups` task or mesh workgroups.
Recorder meshTasks(const Device& device, uint32_t groups);

void expectEach(const Words& actual, const std::function<uint32_t(uint32_t index)>& expected);
void expectEach(const std::vector<Vec4>& actual,
                const std::function<Vec4(uint32_t index)>& expected, float tolerance = 0);

/// The result of the call that threw kit::Error inside `action`, or success.
VkResult resultOf(const std::function<void()>& action);

/// Integers as floats, for expected values.
template <typename... T>
Vec4 floats(T... values) {
  return {static_cast<float>(values)...};
}

}  // namespace test
