#pragma once

#include <cstdint>
#include <deque>
#include <optional>

#include "common/arena.h"
#include "icd/resources/image.h"
#include "icd/resources/memory.h"
#include "query/recorder.h"
#include "rasterizer/renderer.h"

namespace scoria::icd {

/// What recorded commands run on: one queue's renderer, and the state that outlasts a command.
///
/// Outside a rendering, each command is complete before the next begins, so barriers have only
/// the holes of sparse buffers to wipe. Inside one, draws are only noted until it ends or is
/// flushed.
class Executor {
 public:
  explicit Executor(Device& device);

  Device& device() const { return device_; }
  raster::Workers* workers() const { return &workers_; }
  raster::Renderer& renderer() { return renderer_; }
  /// Holds device-generated commands, which the draws that are only noted still point into.
  Arena& generatedCommands() { return generatedCommands_; }

  /// If `implicitSamples` is over 1, single-sampled attachments are rendered through multisampled
  /// images that last for the rendering: VK_EXT_multisampled_render_to_single_sampled.
  void beginRendering(raster::Rendering rendering, uint32_t implicitSamples);
  void endRendering();
  /// As `Renderer::endMergingSubpass`, unless something must see the rendering complete.
  void endMergingSubpass();
  /// Completes all earlier commands.
  void barrier();

  /// Whether conditional rendering is discarding draws, dispatches and attachment clears.
  bool discards() const { return discards_; }
  void setDiscards(bool discards) { discards_ = discards; }

  void beginQuery(query::Pool& pool, uint32_t query, uint32_t stream);
  void endQuery(query::Pool& pool, uint32_t query);
  void writeTimestamp(query::Pool& pool, uint32_t query);

 private:
  struct ImplicitImage {
    explicit ImplicitImage(const VkImageCreateInfo& info);

    Image image;
    DeviceMemory memory;
  };

  void renderThroughImplicitImage(raster::Attachment& attachment,
                                  const raster::Rendering& rendering, uint32_t samples);
  /// The queries that one takes up.
  uint32_t views() const;
  void queriesChanged();

  Device& device_;
  raster::Workers& workers_;
  query::Recorder queries_;
  std::deque<ImplicitImage> implicitImages_;
  std::optional<raster::Rendering> current_;
  Arena generatedCommands_;
  raster::Renderer renderer_;
  bool discards_ = false;
  /// Some query has counted in the current rendering, or waits for its end.
  bool hasQueries_ = false;
};

/// The box of a rectangle in each of `slices` slices.
Box boxOf(const VkRect2D& area, uint32_t firstSlice, uint32_t slices);

}  // namespace scoria::icd
