#include "tests/vulkan/support/workload.h"

namespace test {
namespace {

constexpr uint32_t kWidth = 300;
constexpr uint32_t kHeight = 200;

using Outcomes = std::vector<Outcome>;

void appendNumbers(std::vector<float>& numbers, float value) { numbers.push_back(value); }

void appendNumbers(std::vector<float>& numbers, Vec4 value) {
  numbers.insert(numbers.end(), {value.x, value.y, value.z, value.w});
}

void appendNumbers(std::vector<float>& numbers, uint64_t counter) {
  numbers.push_back(static_cast<float>(counter));
}

void appendNumbers(std::vector<float>& numbers, uint32_t rgba8) {
  for (const int shift : {0, 8, 16, 24}) {
    numbers.push_back(static_cast<float>(rgba8 >> shift & 255) / 255);
  }
}

template <typename T>
void keep(Outcomes& outcomes, const char* name, const std::vector<T>& values) {
  const std::string_view bytes(reinterpret_cast<const char*>(values.data()),
                               values.size() * sizeof(T));
  if (bytes.find_first_not_of(bytes[0]) == std::string_view::npos) {
    throw std::runtime_error(std::string(name) + " is blank, so its digest would prove nothing");
  }
  outcomes.push_back({name, std::hash<std::string_view>()(bytes)});
  for (const T& value : values) appendNumbers(outcomes.back().numbers, value);
}

/// Triangles of many sizes, some of them clipped, from a hash of the vertex index.
Shader scatterShader() {
  return glsl(R"vert(
    layout(location = 0) out vec4 color;
    vec4 noise(uint seed) {
      uvec4 bits = uvec4(0x9E3779B1, 0x85EBCA6B, 0xC2B2AE35, 0x27D4EB2F) * (seed + 1);
      bits = (bits ^ bits >> 15) * 0x2C1B3C6D;
      return vec4(bits >> 8) / (1 << 23) - 1;
    }
    void main() {
      const vec4 centre = noise(gl_VertexIndex / 3 + 1000000);
      const vec4 corner = noise(gl_VertexIndex);
      const float size = 0.02 + pow(abs(centre.w), 200);
      gl_Position = vec4(centre.xyz * vec3(1.1, 1.1, 0.55) + vec3(0, 0, 0.5), 1) + size * corner;
      color = corner * 0.5 + 0.5;
    })vert");
}

Shader materialShader() {
  return glsl(R"frag(
    layout(binding = 0) uniform sampler2D image;
    layout(location = 0) in vec4 inColor;
    layout(location = 0) out vec4 color;
    void main() {
      const vec4 texel = texture(image, inColor.xy * 3);
      if (texel.a < 0.2) terminateInvocation;
      const vec3 normal = normalize(texel.xyz + sin(9 * inColor.zwx));
      color = vec4(pow(abs(normal), vec3(2.2)) * exp(-inColor.x) + 0.1 * sqrt(texel.xyz), inColor.w);
    })frag");
}

std::vector<Shader> tessellationShaders() {
  return {glsl(R"tesc(
    layout(vertices = 3) out;
    layout(location = 0) in vec4 inColor[];
    layout(location = 0) out vec4 color[];
    void main() {
      gl_out[gl_InvocationID].gl_Position = gl_in[gl_InvocationID].gl_Position;
      color[gl_InvocationID] = inColor[gl_InvocationID];
      gl_TessLevelOuter[gl_InvocationID] = 1 + 5 * inColor[gl_InvocationID].x;
      gl_TessLevelInner[0] = 3.3;
    })tesc"),
          glsl(R"tese(
    layout(triangles, fractional_odd_spacing) in;
    layout(location = 0) in vec4 inColor[];
    layout(location = 0) out vec4 color;
    void main() {
      color = mat3x4(inColor[0], inColor[1], inColor[2]) * gl_TessCoord;
      gl_Position = mat3x4(gl_in[0].gl_Position, gl_in[1].gl_Position, gl_in[2].gl_Position) *
                    gl_TessCoord + 0.02 * cos(7 * color);
    })tese"),
          glsl(R"geom(
    layout(triangles) in;
    layout(triangle_strip, max_vertices = 3) out;
    layout(location = 0) in vec4 inColor[];
    layout(location = 0, xfb_buffer = 0, xfb_offset = 0) out vec4 color;
    void main() {
      for (int i = 0; i < 3 && inColor[0].x > 0.3; ++i) {
        gl_Position = gl_in[i].gl_Position;
        color = inColor[i];
        EmitVertex();
      }
    })geom")};
}

Shader spiralShader() {
  return glsl(R"mesh(
    layout(local_size_x = 32) in;
    layout(lines, max_vertices = 32, max_primitives = 32) out;
    layout(location = 0) out vec4 color[];
    void main() {
      const uint i = gl_LocalInvocationIndex;
      const float angle = gl_GlobalInvocationID.x * 0.37;
      SetMeshOutputsEXT(32, 32);
      gl_MeshVerticesEXT[i].gl_Position = vec4(vec2(cos(angle), sin(angle)) * angle / 900, 0.1, 1);
      color[i] = fract(angle * vec4(0.1, 0.2, 0.3, 0.4));
      gl_PrimitiveLineIndicesEXT[i] = uvec2(i, (i + 1) % 32);
    })mesh");
}

DescriptorSet noiseTexture(Device& device, Outcomes& outcomes) {
  Random random(5);
  Words texels(64 * 64);
  for (uint32_t& texel : texels) texel = random.next();
  const Image image = createImage(
      device, {.format = VK_FORMAT_R8G8B8A8_SRGB, .width = 64, .height = 64, .levels = 7});
  upload(device, image, texels);
  run(device, [&](const Commands& commands) { commands.generateMips(image); });
  keep(outcomes, "mip", download<uint32_t>(device, image, 2));
  return createSet(device, {sampled(image, createSampler(device, {.anisotropy = 4}))});
}

void drawTriangles(Device& device, const DescriptorSet& texture, Outcomes& outcomes) {
  const Canvas canvas(device,
                      {.width = kWidth, .height = kHeight, .depthFormat = VK_FORMAT_D32_SFLOAT});
  VkQueryPool samples = createQueryPool(device, VK_QUERY_TYPE_OCCLUSION);
  constexpr uint32_t kStatistics = 8;
  VkQueryPool statistics =
      createQueryPool(device, VK_QUERY_TYPE_PIPELINE_STATISTICS, 1, (1 << kStatistics) - 1);
  canvas.draw({.shaders = {scatterShader(), materialShader()}, .sets = {texture}},
              [&](const Commands& commands) {
                vkCmdBeginQuery(commands, samples, 0, VK_QUERY_CONTROL_PRECISE_BIT);
                vkCmdBeginQuery(commands, statistics, 0, 0);
                vkCmdDraw(commands, 3 * 8000, 1, 0, 0);
                vkCmdEndQuery(commands, statistics, 0);
                vkCmdEndQuery(commands, samples, 0);
              });
  keep(outcomes, "color", download<Vec4>(device, canvas.picture));
  keep(outcomes, "depth", download<float>(device, canvas.pass.depth.image));
  keep(outcomes, "occlusion", readQuery(device, samples));
  keep(outcomes, "statistics", readQuery(device, statistics, 0, kStatistics));
}

void drawBlendedStages(Device& device, const DescriptorSet& texture, Outcomes& outcomes) {
  const Canvas canvas(device, {.format = VK_FORMAT_R8G8B8A8_UNORM,
                               .width = kWidth,
                               .height = kHeight,
                               .samples = VK_SAMPLE_COUNT_4_BIT});
  GraphicsInfo info{
      .shaders = tessellationShaders(),
      .sets = {texture},
      .topology = VK_PRIMITIVE_TOPOLOGY_PATCH_LIST,
      .blend = blending(VK_BLEND_FACTOR_SRC_ALPHA, VK_BLEND_FACTOR_ONE_MINUS_SRC_ALPHA)};
  info.shaders.insert(info.shaders.end(), {scatterShader(), materialShader()});
  const Pipeline patches = canvas.pipeline(info);
  info.shaders = {spiralShader(), colorShader()};
  const Pipeline lines = canvas.pipeline(info);
  const Buffer captured = createFeedbackBuffer(device, 1 << 19);
  canvas.render([&](const Commands& commands) {
    commands.bind(patches);
    commands.bind(patches, texture);
    capture(device, commands, {captured},
            [](const Commands& inner) { vkCmdDraw(inner, 1500, 1, 0, 0); });
    commands.bind(lines);
    meshTasks(device, 80)(commands);
  });
  keep(outcomes, "blended", download<uint32_t>(device, canvas.picture));
  keep(outcomes, "feedback", captured.read<Vec4>());
}

void computeMaths(Device& device, Outcomes& outcomes) {
  const Shader shader = glsl(R"comp(
    #extension GL_KHR_shader_subgroup_arithmetic : require
    layout(local_size_x = 64) in;
    layout(binding = 0) buffer Results { vec4 results[]; };
    void main() {
      const float x = gl_GlobalInvocationID.x * 0.013 + 0.1;
      results[gl_GlobalInvocationID.x] =
          vec4(tan(x) * x + 1 / x, subgroupAdd(log(x)), atan(x, 3) + inversesqrt(x),
               unpackHalf2x16(packHalf2x16(vec2(x / 3))).x);
    })comp");
  keep(outcomes, "maths", compute<Vec4>(device, shader, 64 * 50, {50}));
}

}  // namespace

Shader squaringShader() {
  return glsl(R"comp(
    layout(local_size_x = 16) in;
    layout(constant_id = 0) const uint kAddend = 0;
    layout(binding = 0) buffer Results { uint results[]; };
    void main() {
      const uint i = gl_GlobalInvocationID.x;
      results[i] = i * i + kAddend;
    })comp");
}

Shader addingShader() {
  return glsl(R"comp(
    layout(binding = 0) buffer Sum { uint sum; };
    layout(binding = 1) readonly buffer Term { uint term; };
    void main() { sum += term; })comp");
}

void checkSquares(Device& device, VkPipelineCache cache, uint32_t addend) {
  const Words constants = addend ? Words{addend} : Words{};
  const Words results =
      compute(device, squaringShader(), 64, {.groups = 4, .constants = constants, .cache = cache});
  for (uint32_t i = 0; i < results.size(); ++i) {
    if (results[i] != i * i + addend) throw std::runtime_error("a square is wrong");
  }
}

void checkTriangle(Device& device) {
  const Device::Scope scope(device);
  const Canvas canvas(device, {VK_FORMAT_R8G8B8A8_UNORM, 160, 160});
  canvas.draw({}, {{{-1, -1, 0, 1}, kRed}, {{-1, 3, 0, 1}, kRed}, {{3, -1, 0, 1}, kRed}});
  if (download<uint32_t>(device, canvas.picture) != Words(160 * 160, 0xFF0000FF)) {
    throw std::runtime_error("the triangle is wrong");
  }
}

std::vector<Outcome> runEveryStage(Device& device) {
  const Device::Scope scope(device);
  Outcomes outcomes;
  const DescriptorSet texture = noiseTexture(device, outcomes);
  drawTriangles(device, texture, outcomes);
  drawBlendedStages(device, texture, outcomes);
  computeMaths(device, outcomes);
  return outcomes;
}

std::string fingerprint(Device& device) {
  std::string line;
  for (const Outcome& outcome : runEveryStage(device)) {
    line += outcome.name + "=" + std::to_string(outcome.digest) + " ";
  }
  return line;
}

}  // namespace test
