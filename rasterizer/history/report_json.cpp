// A pixel's history as JSON. Each function here returns a piece of JSON text.
#include <cmath>
#include <initializer_list>
#include <utility>

#include "common/format.h"
#include "common/trace.h"
#include "rasterizer/history/report.h"

namespace scoria::raster {
namespace {

using Json = std::string;

/// JSON has no infinities and no NaN, so those are strings.
Json number(double value) {
  if (std::isnan(value)) return jsonString("nan");
  return std::isinf(value) ? jsonString(exactText(value)) : exactText(value);
}

Json boolean(bool value) { return value ? "true" : "false"; }

void append(Json& list, const Json& item) { list += (list.empty() ? "" : ",") + item; }

template <typename Items, typename Convert>
Json array(const Items& items, const Convert& convert) {
  Json list;
  for (const auto& item : items) append(list, convert(item));
  return "[" + list + "]";
}

template <typename Items>
Json numbers(const Items& items) {
  return array(items, number);
}

/// A member whose value is empty is left out.
Json object(std::initializer_list<std::pair<const char*, Json>> members) {
  Json list;
  for (const auto& [key, value] : members) {
    if (!value.empty()) append(list, jsonString(key) + ":" + value);
  }
  return "{" + list + "}";
}

Json stringIfAny(const std::string& text) { return text.empty() ? "" : jsonString(text); }

Json ofValues(const NamedValues& values) {
  Json list;
  for (const auto& [name, components] : values)
    append(list, jsonString(name) + ":" + numbers(components));
  return "{" + list + "}";
}

Json ofSample(const SampleFate& fate) {
  const bool reachedTile = fate.depth.has_value();
  return object({{"sample", number(fate.sample)},
                 {"outcome", jsonString(wordsFor(fate.outcome).key)},
                 {"comparison", stringIfAny(fate.comparison)},
                 {"depth", reachedTile ? number(*fate.depth) : ""},
                 {"shaded", boolean(fate.isShaded)},
                 {"outputs", ofValues(fate.outputs)},
                 {"before", reachedTile ? ofValues(fate.before) : ""},
                 {"after", reachedTile ? ofValues(fate.after) : ""}});
}

Json ofFragment(const Fragment& fragment) {
  return object({{"frontFacing", boolean(fragment.isFrontFacing)},
                 {"barycentrics", numbers(fragment.barycentrics)},
                 {"noPerspective", numbers(fragment.noPerspective)},
                 {"samples", array(fragment.samples, ofSample)}});
}

Json ofVertex(const EventVertex& vertex) {
  return object({{"index", vertex.index ? number(*vertex.index) : ""},
                 {"position", numbers(vertex.clipPosition)}});
}

Json ofEvent(const Event& event) {
  const Json labels = array(event.labels, jsonString);
  if (const auto* clear = std::get_if<ClearEvent>(&event.what)) {
    return object({{"kind", jsonString("clear")},
                   {"labels", labels},
                   {"layer", number(event.layer)},
                   {"value", ofValues({clear->value})}});
  }
  const auto& primitive = std::get<PrimitiveEvent>(event.what);
  return object({{"kind", jsonString(kindOf(primitive))},
                 {"labels", labels},
                 {"layer", number(event.layer)},
                 {"draw", std::to_string(primitive.draw)},
                 {"stage", jsonString(stageOf(primitive))},
                 {"fragmentShader", stringIfAny(primitive.fragmentShader)},
                 {"instance", primitive.instance ? number(*primitive.instance) : ""},
                 {"taskGroup", primitive.taskGroup ? numbers(*primitive.taskGroup) : ""},
                 {"meshGroup", primitive.meshGroup ? numbers(*primitive.meshGroup) : ""},
                 {"primitive", number(primitive.primitive)},
                 {"vertices", array(primitive.vertices, ofVertex)},
                 {"provoking", number(primitive.provokingCorner)},
                 {"fragments", array(primitive.fragments, ofFragment)}});
}

Json ofAttachment(const AttachmentSummary& attachment) {
  return object({{"name", jsonString(attachment.name)},
                 {"format", jsonString(formatInfo(attachment.format).name)},
                 {"samples", number(attachment.samples)},
                 {"cleared", boolean(attachment.isCleared)}});
}

Json ofLayer(const LayerValues& values) {
  return object({{"layer", number(values.layer)},
                 {"start", array(values.start, ofValues)},
                 {"end", array(values.end, ofValues)},
                 {"resolved", ofValues(values.resolved)}});
}

}  // namespace

std::string reportAsJson(const RenderingHistory& history) {
  const auto [offset, extent] = history.area;
  return object({{"pixel", numbers(std::array{history.pixel.x, history.pixel.y})},
                 {"frame", std::to_string(history.frame)},
                 {"rendering", std::to_string(history.rendering)},
                 {"labels", array(history.labels, jsonString)},
                 {"offset", numbers(std::array{offset.x, offset.y})},
                 {"extent", numbers(std::array{extent.width, extent.height})},
                 {"holdsPixel", boolean(history.holdsPixel)},
                 {"attachments", array(history.attachments, ofAttachment)},
                 {"layers", array(history.layers, ofLayer)},
                 {"events", array(history.events, ofEvent)}}) +
         "\n";
}

}  // namespace scoria::raster
