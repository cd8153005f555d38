// What several scenes use: the camera, scattered objects, textures and common shaders.
#pragma once

#include "bench/scene.h"
#include "examples/kit/mesh.h"
#include "examples/kit/picture.h"

namespace bench {

inline constexpr VkFormat kDepthFormat = VK_FORMAT_D32_SFLOAT;

/// Which end of the view gets a depth of 0. Reversed Z puts it at the far plane.
enum class DepthOrder { Usual, Reversed };

/// The uniform block of shaders/view.glsl, and a set that binds it.
class Camera {
 public:
  explicit Camera(const Stage& stage, DepthOrder order = DepthOrder::Usual);

  /// Looks at the origin from `eye`, which turns slowly about the y axis. The lights move too.
  void orbit(kit::Vec3 eye, float time) const;

  kit::Buffer buffer;
  kit::DescriptorSet set;

 private:
  float aspect_;
  DepthOrder order_;
};

/// The direction of the sun, as a unit vector.
kit::Vec3 toSun();

/// The push constants of object.vert.
struct Object {
  kit::Vec3 origin;
  float size = 1;
  kit::Vec4 color{1, 1, 1, 1};
};

/// Objects at random in the box from `-reach` to `reach`, in no order of depth.
std::vector<Object> scatter(uint32_t count, kit::Vec3 reach, float size);

void drawObjects(const kit::Commands& commands, const kit::Pipeline& pipeline,
                 const kit::Mesh& mesh, const std::vector<Object>& objects);

/// A pipeline for depth-tested, back-face-culled objects, to adjust and create.
kit::GraphicsInfo objectPipeline(kit::Shader fragment, std::vector<kit::DescriptorSet> sets);

kit::Image createDepth(const Stage& stage, VkSampleCountFlagBits samples = VK_SAMPLE_COUNT_1_BIT);

/// Coloured tiles with fine grain. The seed picks the colours.
std::vector<kit::Rgba8> tilePattern(uint32_t width, uint32_t height, uint32_t seed);
/// A tangent-space normal map of dimples.
std::vector<kit::Rgba8> dimplePattern(uint32_t size);

/// A square texture with all its mip levels, converted to `format`, which may be BC1.
kit::Image createTexture(kit::Device& device, VkFormat format, uint32_t size,
                         const std::vector<kit::Rgba8>& texels);

/// An image without mip levels that holds tilePattern(), converted to `format`.
kit::Image createPicture(kit::Device& device, VkFormat format, uint32_t width, uint32_t height,
                         VkImageUsageFlags usage = VK_IMAGE_USAGE_SAMPLED_BIT);

/// Copies the first level of an image to that of another of the same size, in any format.
void convert(const kit::Commands& commands, const kit::Image& from, const kit::Image& to);

/// A pass that runs a pipeline of fullscreenShader() once for each pixel of `target`.
template <typename Constants>
void drawFullscreen(const kit::Commands& commands, const kit::Image& target,
                    const kit::Pipeline& pipeline, const kit::DescriptorSet& set,
                    const Constants& constants) {
  commands.beginPass({.colors = {{target, VK_ATTACHMENT_LOAD_OP_DONT_CARE}}});
  commands.bind(pipeline);
  commands.bind(pipeline, set);
  commands.push(pipeline, constants);
  vkCmdDraw(commands, 3, 1, 0, 0);
  commands.endPass();
}

/// A tube around the z axis, seen from inside: texels from magnified to steeply minified.
kit::Mesh createTunnel(kit::Device& device);

kit::Shader fullscreenShader();
kit::Shader texturedShader();
kit::Shader litShader();
kit::Shader depthOnlyShader();

}  // namespace bench
