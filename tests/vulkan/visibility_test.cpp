// Deep piles of rectangles against a depth buffer worked out in integers. They are deep enough for
// hierarchical Z to reject blocks, and for draws that may not be opaque to be tried as if they
// were.
#include <catch2/generators/catch_generators.hpp>

#include "tests/vulkan/support/fixture.h"

namespace test {
namespace {

/// More than one tile, ending within a block.
constexpr uint32_t kWidth = 90;
constexpr uint32_t kHeight = 70;
/// Depths are whole numbers of these steps, each two of D16's.
constexpr int32_t kDepthSteps = 1 << 15;
/// A depth's remainder by this is its card's number, so only copies of one card ever tie.
constexpr int32_t kCards = 256;

struct Card {
  uint32_t left, top, width, height;
  /// At the centre of the first column, and its change a column.
  int32_t depth, slope;
  Vec4 color;

  bool has(uint32_t x, uint32_t y) const { return x - left < width && y - top < height; }
};

struct Pile {
  std::vector<Card> cards;
  VkCompareOp compare = VK_COMPARE_OP_LESS;
  bool writes = true;
};

/// The same cards each time, in colours that depend on `seed`. They range from a pixel to a tile.
std::vector<Card> dealCards(uint32_t seed) {
  Random places(1);
  Random colors(seed);
  std::vector<Card> cards;
  for (int32_t i = 0; i < kCards; ++i) {
    const uint32_t reach = i % 2 == 0 ? 40 : 6;
    const auto shade = [&] { return static_cast<float>(colors.below(6)) / 5; };
    cards.push_back({places.below(kWidth),
                     places.below(kHeight),
                     1 + places.below(reach),
                     1 + places.below(reach),
                     static_cast<int32_t>(42 + places.below(44)) * kCards + i,
                     i % 3 == 0 ? (static_cast<int32_t>(places.below(3)) - 1) * kCards : 0,
                     {shade(), shade(), shade(), 1}});
  }
  return cards;
}

/// It discards every other pixel of a card whose alpha is 0.
Shader cutOutShader() {
  return glsl(R"frag(
    layout(location = 0) flat in vec4 inColor;
    layout(location = 0) out vec4 color;
    void main() {
      if (inColor.a == 0 && (int(gl_FragCoord.x) + int(gl_FragCoord.y)) % 2 == 0) discard;
      color = inColor;
    })frag");
}

struct Style {
  bool cutsOut = false;
  bool blends = false;
};

Vec4 expectedAt(const std::vector<Pile>& piles, Style style, int32_t depth, uint32_t x,
                uint32_t y) {
  Vec4 color = kClear;
  for (const Pile& pile : piles) {
    for (const Card& card : pile.cards) {
      if (!card.has(x, y) || (style.cutsOut && card.color.w == 0 && (x + y) % 2 == 0)) continue;
      const int32_t own = card.depth + card.slope * static_cast<int32_t>(x - card.left);
      // The bits of a VkCompareOp are less, equal and greater.
      if ((pile.compare & (own < depth ? 1 : (own == depth ? 2 : 4))) == 0) continue;
      if (pile.writes) depth = own;
      if (!style.blends || card.color.w == 1) color = card.color;
    }
  }
  return color;
}

/// Draws the piles in one render pass, and checks every pixel.
void drawAndCheck(const std::vector<Pile>& piles, Style style, VkFormat depthFormat,
                  VkSampleCountFlagBits samples = VK_SAMPLE_COUNT_1_BIT) {
  Gpu gpu;
  Canvas canvas(gpu, {VK_FORMAT_R8G8B8A8_UNORM, kWidth, kHeight, depthFormat, samples});
  const bool isReversed = (piles.front().compare & VK_COMPARE_OP_GREATER) != 0;
  canvas.pass.depth.clearDepth = isReversed ? 0.0f : 1.0f;
  std::vector<Corner> corners;
  for (const Pile& pile : piles) {
    for (const Card& card : pile.cards) {
      for (const uint32_t corner : {0, 1, 2, 2, 1, 3}) {
        const uint32_t across = corner % 2 * card.width;
        const float depth = static_cast<float>(card.depth) +
                            static_cast<float>(card.slope) * (static_cast<float>(across) - 0.5f);
        const uint32_t y = card.top + corner / 2 * card.height;
        corners.push_back({canvas.at(static_cast<float>(card.left + across), static_cast<float>(y),
                                     depth / kDepthSteps),
                           card.color});
      }
    }
  }
  const Buffer vertices = createBuffer(gpu, corners);
  GraphicsInfo info = {
      .shaders = {cornerShader(), style.cutsOut ? cutOutShader() : colorShader()},
      .vertices = cornerLayout(),
      .dynamicStates = {VK_DYNAMIC_STATE_DEPTH_COMPARE_OP, VK_DYNAMIC_STATE_DEPTH_WRITE_ENABLE}};
  if (style.blends)
    info.blend = blending(VK_BLEND_FACTOR_SRC_ALPHA, VK_BLEND_FACTOR_ONE_MINUS_SRC_ALPHA);
  canvas.draw(info, [&](const Commands& commands) {
    commands.bindVertices(vertices);
    uint32_t first = 0;
    for (const Pile& pile : piles) {
      const auto count = static_cast<uint32_t>(6 * pile.cards.size());
      vkCmdSetDepthCompareOp(commands, pile.compare);
      vkCmdSetDepthWriteEnable(commands, pile.writes);
      vkCmdDraw(commands, count, 1, first, 0);
      first += count;
    }
  });
  canvas.expect(
      [&](uint32_t x, uint32_t y) {
        return expectedAt(piles, style, isReversed ? 0 : kDepthSteps, x, y);
      },
      0.01f);
}

VkFormat anyDepthFormat() {
  return GENERATE(VK_FORMAT_D16_UNORM, VK_FORMAT_X8_D24_UNORM_PACK32, VK_FORMAT_D32_SFLOAT);
}

TEST_CASE("the nearest of many layers wins, and ties go by the comparison", "[depth]") {
  const VkCompareOp compare = GENERATE(VK_COMPARE_OP_LESS, VK_COMPARE_OP_LESS_OR_EQUAL,
                                       VK_COMPARE_OP_GREATER, VK_COMPARE_OP_GREATER_OR_EQUAL);
  drawAndCheck({{dealCards(1), compare}, {dealCards(2), compare}}, {}, anyDepthFormat());
}

TEST_CASE("a pass for equal depths finds what a prepass left", "[depth]") {
  const VkCompareOp prepass = GENERATE(VK_COMPARE_OP_LESS, VK_COMPARE_OP_GREATER);
  drawAndCheck({{dealCards(1), prepass}, {dealCards(2), VK_COMPARE_OP_EQUAL, false}}, {},
               anyDepthFormat());
}

TEST_CASE("depths that a draw moved back no longer hide anything", "[depth]") {
  const VkCompareOp back =
      GENERATE(VK_COMPARE_OP_GREATER, VK_COMPARE_OP_ALWAYS, VK_COMPARE_OP_NOT_EQUAL);
  const Card nearWall = {0, 0, kWidth, kHeight, 1, 0, kGreen};
  const Card farWall = {0, 0, kWidth, kHeight, kDepthSteps - 1, 0, kRed};
  drawAndCheck({{{nearWall}}, {dealCards(1)}, {{farWall}, back}, {dealCards(2)}}, {},
               VK_FORMAT_D32_SFLOAT);
}

TEST_CASE("every sample of a block counts before it is rejected", "[depth][msaa]") {
  // A level card has one depth for all the samples of a pixel.
  std::vector<Card> cards = dealCards(1);
  for (Card& card : cards) card.slope = 0;
  drawAndCheck({{cards}}, {.cutsOut = GENERATE(false, true)}, VK_FORMAT_D32_SFLOAT,
               VK_SAMPLE_COUNT_4_BIT);
}

TEST_CASE("what lies behind shows wherever a fragment proves not to be opaque",
          "[depth][terminate]") {
  const Style style = GENERATE(Style{true, false}, Style{false, true}, Style{true, true});
  const VkCompareOp compare = GENERATE(VK_COMPARE_OP_LESS_OR_EQUAL, VK_COMPARE_OP_GREATER);
  // None is clear, or only the last few, after much has been drawn, or a third of all.
  const int32_t firstClear = GENERATE(kCards, kCards - 20, 0);
  CAPTURE(style.cutsOut, style.blends, compare, firstClear);
  std::vector<Card> cards = dealCards(1);
  for (int32_t i = firstClear; i < kCards; i += 3) cards[i].color.w = 0;
  const auto middle = cards.begin() + kCards / 2;
  drawAndCheck({{{cards.begin(), middle}, compare}, {{middle, cards.end()}, compare}}, style,
               VK_FORMAT_D32_SFLOAT);
}

}  // namespace
}  // namespace test
