#include "rays/geometry.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

namespace scoria::rays {
namespace {

/// The application's data need not be aligned.
template <typename T>
T read(const std::byte* address) {
  T value;
  std::memcpy(&value, address, sizeof(value));
  return value;
}

float fromHalf(uint32_t bits) {
  const int exponent = static_cast<int>(bits >> 10 & 31);
  const auto fraction = static_cast<float>(bits & 1023);
  float size = std::ldexp(exponent == 0 ? 2 * fraction : fraction + 1024, exponent - 25);
  if (exponent == 31) size = fraction == 0 ? kInfinity : std::nanf("");
  return (bits & 0x8000) != 0 ? -size : size;
}

float readChannel(const std::byte* vertex, Channel channel, Numeric numeric) {
  if (channel.bits == 0) return 0;
  const std::byte* first = vertex + channel.shift / 8;
  if (channel.bits == 64) return static_cast<float>(read<double>(first));
  if (channel.bits == 32) return read<float>(first);
  uint32_t word = 0;
  std::memcpy(&word, first, (channel.shift % 8 + channel.bits + 7) / 8);
  const uint32_t highest = (1u << channel.bits) - 1;
  const uint32_t bits = word >> channel.shift % 8 & highest;
  const auto asUnsigned = static_cast<float>(bits);
  const float asSigned =
      bits > highest / 2 ? asUnsigned - static_cast<float>(highest + 1) : asUnsigned;
  switch (numeric) {
    case Numeric::Unorm: return asUnsigned / static_cast<float>(highest);
    case Numeric::Snorm: return std::max(asSigned / static_cast<float>(highest >> 1), -1.0f);
    case Numeric::Uscaled: return asUnsigned;
    case Numeric::Sscaled: return asSigned;
    default: return fromHalf(bits);
  }
}

[[gnu::noinline]] Point decodeVertex(const std::byte* vertex, const FormatInfo& format) {
  Point point{};
  for (int axis = 0; axis < 3; ++axis) {
    point[axis] = readChannel(vertex, format.channels[axis], format.numeric);
  }
  return point;
}

[[gnu::always_inline]] inline Point readVertex(const Geometry& geometry, uint64_t corner) {
  uint64_t index = corner;
  if (geometry.indexBytes == 4) index = read<uint32_t>(geometry.indices + 4 * corner);
  if (geometry.indexBytes == 2) index = read<uint16_t>(geometry.indices + 2 * corner);
  if (geometry.indexBytes == 1) index = read<uint8_t>(geometry.indices + corner);
  const std::byte* vertex = geometry.data + index * geometry.strideBytes;
  if (geometry.vertexFormat->channels[2].bits != 32) {
    return decodeVertex(vertex, *geometry.vertexFormat);
  }
  return Point{read<float>(vertex), read<float>(vertex + 4), read<float>(vertex + 8), 0};
}

Point columnOf(const Transform& transform, int column) {
  return Point{transform[0][column], transform[1][column], transform[2][column], 0};
}

Point apply(const Transform& transform, Point point) {
  return columnOf(transform, 0) * point[0] + columnOf(transform, 1) * point[1] +
         columnOf(transform, 2) * point[2] + columnOf(transform, 3);
}

/// By Cramer's rule. What comes of a singular transform is not finite.
Transform inverseOf(const Transform& m) {
  const auto cofactor = [&](int row, int column) {
    const auto at = [&](int down, int right) -> double {
      return m[(row + down) % 3][(column + right) % 3];
    };
    return at(1, 1) * at(2, 2) - at(1, 2) * at(2, 1);
  };
  const double determinant =
      m[0][0] * cofactor(0, 0) + m[0][1] * cofactor(0, 1) + m[0][2] * cofactor(0, 2);
  Transform inverse{};
  for (int row = 0; row < 3; ++row) {
    double translation = 0;
    for (int column = 0; column < 3; ++column) {
      const double entry = cofactor(column, row) / determinant;
      inverse[row][column] = static_cast<float>(entry);
      translation -= entry * m[column][3];
    }
    inverse[row][3] = static_cast<float>(translation);
  }
  return inverse;
}

bool isFinite(const Transform& transform) {
  return std::ranges::all_of(std::array{0, 1, 2, 3}, [&](int column) {
    return rays::isFinite(columnOf(transform, column));
  });
}

}  // namespace

bool isVertexFormat(const FormatInfo& format) {
  const bool isPlain = format.aspects == VK_IMAGE_ASPECT_COLOR_BIT && format.planeCount == 1 &&
                       format.blockWidth == 1 && format.paddingBits == 0;
  return isPlain && format.channels[0].bits >= 8 && !format.isInteger() &&
         format.numeric != Numeric::Ufloat && format.numeric != Numeric::Srgb;
}

std::optional<Triangle> readTriangle(const Geometry& geometry, uint32_t index) {
  const uint64_t first = 3 * uint64_t{index};
  Triangle triangle = {readVertex(geometry, first), readVertex(geometry, first + 1),
                       readVertex(geometry, first + 2)};
  const auto& [a, b, c] = triangle;
  if (std::isnan(a[0]) || std::isnan(b[0]) || std::isnan(c[0])) return std::nullopt;
  if (geometry.transform != nullptr) {
    const auto transform = read<Transform>(geometry.transform);
    for (Point& vertex : triangle) vertex = apply(transform, vertex);
  }
  // Zero times a number that is not finite is NaN.
  return isFinite(a * 0 + b * 0 + c * 0) ? triangle : Triangle{};
}

std::optional<Bounds> readAabb(const Geometry& geometry, uint32_t index) {
  const auto box = read<VkAabbPositionsKHR>(geometry.data + index * geometry.strideBytes);
  if (std::isnan(box.minX)) return std::nullopt;
  // An infinite AABB makes sense: it may hold a plane.
  const Point limit = everywhere(std::numeric_limits<float>::max() / 4);
  const Point low = min(max(Point{box.minX, box.minY, box.minZ, 0}, -limit), limit);
  const Point high = min(max(Point{box.maxX, box.maxY, box.maxZ, 0}, -limit), limit);
  return Bounds{min(low, high), max(low, high)};
}

std::optional<Instance> readInstance(const Geometry& geometry, uint32_t index) {
  const std::byte* address = geometry.data + index * geometry.strideBytes;
  if (geometry.holdsPointers) address = read<const std::byte*>(address);
  if (address == nullptr) return std::nullopt;
  const auto source = read<VkAccelerationStructureInstanceKHR>(address);
  const uint64_t reference = source.accelerationStructureReference;
  if (reference == 0) return std::nullopt;
  const auto objectToWorld = std::bit_cast<Transform>(source.transform);
  const Transform worldToObject = inverseOf(objectToWorld);
  return Instance{.worldToObject = worldToObject,
                  .bottomLevel = geometry.findStructure != nullptr
                                     ? geometry.findStructure(reference)
                                     : reinterpret_cast<const Header*>(reference),
                  .mask = isFinite(objectToWorld) && isFinite(worldToObject) ? source.mask : 0u,
                  .flags = source.flags,
                  .objectToWorld = objectToWorld,
                  .id = index,
                  .customIndex = source.instanceCustomIndex,
                  .recordOffset = source.instanceShaderBindingTableRecordOffset};
}

Bounds boundsOf(const Node& node, uint32_t place) {
  const auto& [x, y, z] = node.planes;
  return {Point{x[0][place], y[0][place], z[0][place], 0},
          Point{x[1][place], y[1][place], z[1][place], 0}};
}

// The boxes of the root's children give a tighter fit than the one box around them, once rotated.
Bounds boundsOf(const Instance& instance) {
  const Transform& transform = instance.objectToWorld;
  if (!isFinite(transform)) return {Point{}, Point{}};
  const Point origin = columnOf(transform, 3);
  if (!Header::isBuilt(instance.bottomLevel) || instance.bottomLevel->primitiveCount == 0) {
    return {origin, origin};
  }
  const Node& root = *instance.bottomLevel->nodes();
  Bounds world;
  for (uint32_t place = 0; place < kNodeWidth; ++place) {
    if (root.topology.children[place].kind() == ChildKind::Nothing) continue;
    const Bounds object = boundsOf(root, place);
    Bounds moved = {origin, origin};
    Point magnitude = abs(origin);
    for (int axis = 0; axis < 3; ++axis) {
      const Point one = columnOf(transform, axis) * object.low[axis];
      const Point other = columnOf(transform, axis) * object.high[axis];
      moved = {moved.low + min(one, other), moved.high + max(one, other)};
      magnitude += max(abs(one), abs(other));
    }
    // Rays come into the object's space by another matrix, with roundings of their own.
    const Point margin = magnitude * 0x1p-20f;
    world.grow(Bounds{moved.low - margin, moved.high + margin});
  }
  const Point limit = everywhere(std::numeric_limits<float>::max() / 4);
  return isFinite(world.high - world.low) ? world : Bounds{-limit, limit};
}

}  // namespace scoria::rays
