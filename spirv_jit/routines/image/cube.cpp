#include "spirv_jit/routines/image/cube.h"

namespace scoria::jit {
namespace {

using namespace ir;

Value flipSign(Value x, Value signBit) { return asFloat(asBits(x) ^ signBit); }

/// Undoes `CubeFace::toFace`.
Vector3 fromFace(Value face, const Vector3& onFace) {
  const auto [sc, tc, rc] = onFace;
  const Value signBit = face << 31;
  const Value isX = face < 2;
  const Value isZ = face >= 4;
  const Value major = flipSign(rc, signBit);
  return {select(isX, major, select(isZ, flipSign(sc, signBit), sc)), select(isX | isZ, -tc, major),
          select(isZ, major, flipSign(select(isX, -sc, tc), signBit))};
}

}  // namespace

// On a tie z wins over y, and y over x.
CubeFace::CubeFace(const Vector3& direction) {
  const auto [x, y, z] = direction;
  isZ_ = abs(z) >= max(abs(x), abs(y));
  isY_ = abs(y) >= abs(x);
  signBit_ = asBits(select(isZ_, z, select(isY_, y, x))) & 0x8000'0000;
  onFace_ = toFace(direction);
}

Value CubeFace::layer() const { return select(isZ_, 4, select(isY_, 2, 0)) | signBit_ >> 31; }

Vector3 CubeFace::toFace(const Vector3& vector) const {
  const auto [x, y, z] = vector;
  return {select(isZ_, flipSign(x, signBit_), select(isY_, x, flipSign(-z, signBit_))),
          select(isY_ & !isZ_, flipSign(z, signBit_), -y),
          flipSign(select(isZ_, z, select(isY_, y, x)), signBit_)};
}

std::array<Value, 2> CubeFace::position() const {
  const Value scale = 0.5f / onFace_[2];
  return {fma(onFace_[0], scale, 0.5f), fma(onFace_[1], scale, 0.5f)};
}

std::array<Value, 2> CubeFace::gradient(const Vector3& change) const {
  const Value scale = 0.5f / onFace_[2];
  const Vector3 moved = toFace(change);
  const Value shrink = moved[2] * (scale * -2.0f);
  return {fma(onFace_[0], shrink, moved[0]) * scale, fma(onFace_[1], shrink, moved[1]) * scale};
}

CubeTexel wrapAroundCube(const CubeTexel& texel, Value size) {
  // In half texels from the cube's centre, all is exact. Over an edge, the texel is folded down:
  // it comes back to the edge, and sinks half a texel along the next face.
  const Value extent = toFloat(size);
  const Value overX = !lessUnsigned(texel.x, size);
  const Value y = select(overX, clamp(texel.y, 0, size - 1), texel.y);
  const auto centred = [&](Value i) { return clamp(toFloat(i * 2 + 1 - size), -extent, extent); };
  const Value height = select(overX | !lessUnsigned(y, size), extent - 1.0f, extent);
  const Vector3 direction = fromFace(texel.face, {centred(texel.x), centred(y), height});

  const CubeFace face(direction);
  const Vector3 onFace = face.toFace(direction);
  return {(toInt(onFace[0]) + size) >> 1, (toInt(onFace[1]) + size) >> 1, face.layer()};
}

}  // namespace scoria::jit
