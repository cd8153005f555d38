// The routine's side of an image access: what it is compiled for, and the emitter of each action.
// docs/tour/texture.md follows one sample through this folder.
#pragma once

#include <array>
#include <functional>

#include "common/descriptors.h"
#include "common/texture_state.h"
#include "spirv_jit/routines/image/key.h"
#include "spirv_jit/routines/image/level.h"
#include "spirv_jit/routines/image/operation.h"

namespace scoria::jit {

struct ImageRoutine {
  ir::Builder& builder;
  ImageOperation operation;
  const ViewState& view;
  const SamplerState& sampler;
  /// What a compressed view decodes to; otherwise the view's own.
  const FormatInfo& format;
  /// The descriptors and the operands.
  ImageAccess arguments;
  /// The mask of the lanes whose results matter, or that write.
  ir::Value activeLanes;

  template <typename Member>
  ir::Value field(Member ImageDescriptor::* member) const {
    return builder.field(arguments.image, member);
  }
  template <typename Member>
  ir::Value field(Member SamplerDescriptor::* member) const {
    return builder.field(arguments.sampler, member);
  }

  /// Width, height and slices of the first level.
  std::array<ir::Value, 3> size() const;
  /// The view's own: VK_EXT_image_view_min_lod.
  ir::Value minLod() const;
  /// `index` must be in range in every lane. The plane has the format `layout.format`.
  ImageLevel level(ir::Value index, uint32_t plane, const FormatPlane& layout) const;
  ImageLevel level(ir::Value index) const { return level(index, 0, {format.format}); }
  /// Applies the view's component mapping.
  Color swizzled(const Color& color) const;
};

/// A whole routine: its arguments and its body.
void emitImageRoutine(ir::Builder& builder, const RoutineKey& key);

/// The body of a routine in place of its call, whose arguments these are. The view is not
/// compressed.
ir::Values emitInline(ir::Builder& builder, const RoutineKey& key, const ir::Values& arguments);

/// Compiles the routine, unless some thread has begun to. Throws Error.
void compileAhead(const RoutineKey& key);

Color swizzleColor(ir::Builder& builder, const Color& color,
                   const std::array<VkComponentSwizzle, 4>& swizzle);

/// Where a routine's results lie, as integer bits. In a batch that is memory, and a path that
/// changes them there needs no phase in which it joins the others.
struct ResultStore {
  std::function<void(uint32_t index, ir::Value bits)> set;
  std::function<ir::Value(uint32_t index)> get;
};

// With integer coordinates: texel_access.cpp.
Color emitFetch(const ImageRoutine& routine);
void emitWrite(const ImageRoutine& routine);
/// The texel's address, or kNoTexel.
ir::Value emitLocate(const ImageRoutine& routine);

// With a sampler: sample.cpp.
void emitSample(const ImageRoutine& routine, const ResultStore& results);
Color emitGather(const ImageRoutine& routine);
std::array<ir::Value, 2> emitQueryLod(const ImageRoutine& routine);

}  // namespace scoria::jit
