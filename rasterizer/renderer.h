#pragma once

#include <atomic>
#include <memory>

#include "query/counters.h"
#include "rasterizer/threads/workers.h"
#include "rasterizer/work/work.h"

namespace scoria::raster {

class PixelHistory;
struct Launch;

/// Runs the draws and dispatches of one queue, from that queue's thread. Draws and clears are only
/// noted; they run, in order, by the next `flush` or `endRendering`. Any member may throw Error or
/// std::bad_alloc, after which the renderer is only fit to be destroyed.
class Renderer {
 public:
  explicit Renderer(Workers& workers);
  ~Renderer();

  void beginRendering(const Rendering& rendering);
  void draw(const GraphicsState& state, const Draw& draw);
  /// Its draws are not copied, so they must last as long as what they point at.
  void draw(const DrawList& draws);
  void drawMesh(const MeshDraw& draw);
  void clear(const AttachmentClear& clear);
  /// Runs what has been noted. Tiles that nothing has touched may still wait for their clear.
  void runNoted();
  /// Completes all that has been noted, as a barrier inside a rendering needs.
  void flush();
  /// Completes the rendering, with its resolves.
  void endRendering();
  /// The same, where the next rendering depends on this one only pixel by pixel, and begins at
  /// once. Each tile of this one may then wait to be drawn just before the same tile of the next.
  void endMergingSubpass();

  /// Later draws append their vertices to these buffers.
  void beginFeedback(const FeedbackBuffers& buffers);
  /// Completes those draws, and returns the buffers with their offsets moved on.
  FeedbackBuffers endFeedback();

  /// Both return when the work is done. Each dispatch has a shader.
  void dispatch(std::span<const Dispatch> dispatches);
  void launch(const Launch& launch);

  /// Later work adds to `counters`, or to nothing if null. The sums are whole after `flush`. Under
  /// multiview they cover all views. `countsFragments` says that FragmentInvocations is wanted,
  /// which makes every fragment that passes the early tests run its shader.
  void countInto(query::Counters* counters, bool countsFragments);

  /// Stops the work in hand soon, from any thread: the member that runs it throws an Error with
  /// VK_ERROR_DEVICE_LOST that names the shader. Loops inside shaders notice only when
  /// `settings().timeoutMs` is set.
  void cancel();

  /// Null unless SCORIA_PIXEL is set.
  PixelHistory* pixelHistory();

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace scoria::raster
