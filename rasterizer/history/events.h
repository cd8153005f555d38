// What a pixel's history is made of. It is plain data, which the watchers fill in and the reports
// print.
#pragma once

#include <vulkan/vulkan_core.h>

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace scoria::raster {

/// Such as {"color0", {1, 0, 0, 1}}. A double holds any 32-bit float or integer exactly.
struct NamedValue {
  std::string name;
  std::vector<double> components;

  bool operator==(const NamedValue&) const = default;
};
using NamedValues = std::vector<NamedValue>;

/// What stopped a sample, if anything did.
enum class Outcome : uint8_t {
  Passed,
  Culled,
  Scissor,
  SampleMask,
  Terminated,
  ShaderSampleMask,
  AlphaToCoverage,
  DepthBounds,
  Stencil,
  Depth,
};

/// What became of one sample that a primitive covers.
struct SampleFate {
  uint32_t sample = 0;
  Outcome outcome = Outcome::Passed;
  /// The comparison that was false, such as "0.75 LESS 0.25". Only the last three outcomes have
  /// one.
  std::string comparison;
  bool isShaded = false;
  /// The shader's. There are none if it terminated.
  NamedValues outputs;
  /// The rest is empty for a sample that was culled or scissored, and so never reached its tile.
  std::optional<double> depth;
  NamedValues before;
  NamedValues after;
};

struct Fragment {
  bool isFrontFacing = true;
  /// The weight of each of the primitive's vertices at the pixel's centre.
  std::vector<double> barycentrics;
  std::vector<double> noPerspective;
  std::vector<SampleFate> samples;
};

struct EventVertex {
  /// VertexIndex, or its place in its mesh workgroup. Other stages make vertices that have none.
  std::optional<uint32_t> index;
  std::array<float, 4> clipPosition{};
};

/// A primitive that covers the pixel.
struct PrimitiveEvent {
  /// Among the draws of its rendering.
  uint64_t draw = 0;
  /// The last before rasterization.
  VkShaderStageFlagBits stage = VK_SHADER_STAGE_VERTEX_BIT;
  /// Its name; empty if the draw has none.
  std::string fragmentShader;
  std::optional<uint32_t> instance;
  std::optional<std::array<uint32_t, 3>> taskGroup;
  std::optional<std::array<uint32_t, 3>> meshGroup;
  /// PrimitiveId, or its place in its mesh workgroup.
  uint32_t primitive = 0;
  /// In the order of `PerVertexKHR`, and which of them provokes.
  std::vector<EventVertex> vertices;
  uint32_t provokingCorner = 0;
  /// One for each of its shapes that covers the pixel. There are more than one where two edges of
  /// an outline meet, or two pieces of a clipped triangle share the pixel's samples.
  std::vector<Fragment> fragments;
};

/// vkCmdClearAttachments.
struct ClearEvent {
  NamedValue value;
};

struct Event {
  /// The debug labels that were open, from the outermost in.
  std::vector<std::string> labels;
  uint32_t layer = 0;
  std::variant<PrimitiveEvent, ClearEvent> what;
};

/// What the pixel holds in one layer as its rendering begins and ends.
struct LayerValues {
  uint32_t layer = 0;
  /// For each sample. An attachment whose content is undefined or thrown away is left out.
  std::vector<NamedValues> start;
  std::vector<NamedValues> end;
  NamedValues resolved;
};

struct AttachmentSummary {
  std::string name;
  VkFormat format = VK_FORMAT_UNDEFINED;
  uint32_t samples = 1;
  bool isCleared = false;
};

/// The history of the pixel in one rendering.
struct RenderingHistory {
  VkOffset2D pixel{};
  uint64_t frame = 0;
  /// Among the renderings of its frame.
  uint64_t rendering = 0;
  std::vector<std::string> labels;
  VkRect2D area{};
  /// If it does not, the rest is empty.
  bool holdsPixel = false;
  bool isLayered = false;
  std::vector<AttachmentSummary> attachments;
  /// The first layer, and any other that has an event.
  std::vector<LayerValues> layers;
  /// In API order.
  std::vector<Event> events;
};

}  // namespace scoria::raster
