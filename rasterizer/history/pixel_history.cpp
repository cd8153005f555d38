#include "rasterizer/history/pixel_history.h"

#include <set>
#include <utility>

#include "rasterizer/history/frames.h"
#include "rasterizer/history/report.h"
#include "rasterizer/history/stored_values.h"

namespace scoria::raster {
namespace {

/// Calls `visit(plane, attachment)` for each that is there.
template <typename Visit>
void forEachAttachment(const Rendering& rendering, const Visit& visit) {
  for (uint32_t plane = 0; plane < kPlaneCount; ++plane) {
    const Attachment& attachment = attachmentOf(rendering, plane);
    if (attachment.surface.base != nullptr) visit(plane, attachment);
  }
}

/// A clear happens only when its tile is first drawn, so the attachment does not show it yet.
LayerValues readStart(const Rendering& rendering, VkOffset2D pixel, uint32_t layer) {
  LayerValues values = {.layer = layer};
  forEachAttachment(rendering, [&](uint32_t plane, const Attachment& attachment) {
    const Surface& surface = attachment.surface;
    if (attachment.clear) {
      values.start.resize(std::max<size_t>(values.start.size(), surface.samples));
      for (uint32_t sample = 0; sample < surface.samples; ++sample) {
        values.start[sample].push_back(clearedValue(plane, surface.format, attachment.clearValue));
      }
    } else if (!attachment.transient) {
      readPixel(plane, surface, pixel, layer, values.start);
    }
  });
  return values;
}

void readEnd(const Rendering& rendering, VkOffset2D pixel, LayerValues& values) {
  std::vector<NamedValues> resolved(1);
  forEachAttachment(rendering, [&](uint32_t plane, const Attachment& attachment) {
    if (!attachment.transient)
      readPixel(plane, attachment.surface, pixel, values.layer, values.end);
    if (attachment.resolveMode != VK_RESOLVE_MODE_NONE &&
        attachment.resolveTarget.base != nullptr) {
      readPixel(plane, attachment.resolveTarget, pixel, values.layer, resolved);
    }
  });
  values.resolved = std::move(resolved[0]);
}

}  // namespace

void PixelHistory::beginLabel(LabelOwner owner, std::string_view text) {
  labels_[static_cast<size_t>(owner)].emplace_back(text);
}

void PixelHistory::endLabel(LabelOwner owner) {
  std::vector<std::string>& labels = labels_[static_cast<size_t>(owner)];
  if (!labels.empty()) labels.pop_back();
}

std::vector<std::string> PixelHistory::openLabels() const {
  std::vector<std::string> all;
  for (const auto& labels : labels_) all.insert(all.end(), labels.begin(), labels.end());
  return all;
}

TileWatcher* PixelHistory::beginRendering(const Rendering& rendering) {
  submissionRenders_ = true;
  const PlaceInFrames place = noteRendering();
  if (settings_.frame && *settings_.frame != place.frame) return nullptr;
  framebuffer_ = Framebuffer(rendering);
  draws_ = 0;
  history_ = {.pixel = pixel_,
              .frame = place.frame,
              .rendering = place.rendering,
              .labels = openLabels(),
              .area = rendering.area,
              .holdsPixel = framebuffer_.area.contains(pixel_),
              .isLayered = framebuffer_.layers > 1};
  if (!history_->holdsPixel) return nullptr;

  forEachAttachment(rendering, [&](uint32_t plane, const Attachment& attachment) {
    history_->attachments.push_back({nameOfPlane(plane), attachment.surface.format,
                                     attachment.surface.samples, attachment.clear});
  });
  for (uint32_t layer = 0; layer < framebuffer_.layers; ++layer) {
    if (framebuffer_.isRendered(layer))
      history_->layers.push_back(readStart(rendering, pixel_, layer));
  }
  return &tiles_;
}

PrimitiveWatcher* PixelHistory::watchCommand(uint32_t draws) {
  if (!history_ || !history_->holdsPixel) return nullptr;
  return &commands_.emplace_back(framebuffer_, pixel_, log_, std::exchange(draws_, draws_ + draws),
                                 openLabels());
}

void PixelHistory::endRendering() {
  if (!history_) return;
  history_->events = log_.take();
  std::vector<LayerValues>& layers = history_->layers;
  std::set<uint32_t> shown;
  if (!layers.empty()) shown.insert(layers[0].layer);
  for (const Event& event : history_->events) shown.insert(event.layer);
  std::erase_if(layers, [&](const LayerValues& values) { return !shown.contains(values.layer); });
  for (LayerValues& values : layers) readEnd(framebuffer_.rendering, pixel_, values);
  writeReport(*history_, settings_);
  history_.reset();
  commands_.clear();
}

void PixelHistory::endSubmission() {
  if (std::exchange(submissionRenders_, false)) noteRenderingSubmission();
}

}  // namespace scoria::raster
